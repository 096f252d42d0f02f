"""What the process gives a solve: memory, cores, the GIL, signals and dense arithmetic.

Nothing here knows of optimisation problems.
"""
