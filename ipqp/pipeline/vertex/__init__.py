"""From an optimal answer to a vertex of the optimal set, for ``vertex=True``.

Read it in this order::

    search        the rounds that shrink the optimal face to a point
    face          the bounds that are held as equalities, and the LP over what they leave
    projections   the test of whether a face is a point, and the last digits of that point
    parts         how those LPs and projections are solved
    constraints   the variables and the rows as one list, with their units
    parameters    every constant, with its reason
"""
