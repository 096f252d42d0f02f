"""What can be said about an answer, on the caller's own data.

`optimality` and `certificates` decide each status, so the engine calls them. `conflicts`,
`explanation` and `derivatives` start from a finished result, and call the solver in turn.
"""
