"""The ways to step from a point. `method` says what the main loop needs of each."""
