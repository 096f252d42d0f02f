"""The caller's data, checked and copied into the storage that the rest of ipqp works on.

Nothing past this package checks an index, so a malformed matrix must stop here.
"""

from ipqp.data.compiled import (
    Sparse,
    checked_bounds,
    checked_matrix,
    checked_rows,
    checked_symmetric,
    checked_vector,
    zero_matrix,
)

__all__ = [
    "Sparse",
    "checked_bounds",
    "checked_matrix",
    "checked_rows",
    "checked_symmetric",
    "checked_vector",
    "zero_matrix",
]
