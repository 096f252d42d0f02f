"""The caller's data, checked and copied into the storage that the rest of ipqp works on.

Nothing past this package checks an index, so a malformed matrix must stop here.
"""

from ipqp.data.compiled import (
    ProblemArrays,
    Sparse,
    checked_bounds,
    checked_matrix,
    checked_rows,
    checked_symmetric,
    checked_vector,
    from_columns,
    stacked,
    stacked_constraints,
    zero_matrix,
)

__all__ = [
    "ProblemArrays",
    "Sparse",
    "checked_bounds",
    "checked_matrix",
    "checked_rows",
    "checked_symmetric",
    "checked_vector",
    "from_columns",
    "stacked",
    "stacked_constraints",
    "zero_matrix",
]
