"""The ways to step from a point. method.pxi says what the main loop needs of each."""
