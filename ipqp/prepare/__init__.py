"""From the caller's problem to the one that the engine iterates on, and back."""
