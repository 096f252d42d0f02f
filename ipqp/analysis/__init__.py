"""What can be asked of a finished result: its conflict, an explanation, its derivatives.

These call the solver in turn.
"""
