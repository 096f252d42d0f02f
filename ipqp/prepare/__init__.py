"""From the caller's problem to the model that the engine iterates on, and back.

compiled.pyx lists the compiled stages in order, and convexity.py tests Q.
"""
