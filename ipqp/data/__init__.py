"""The caller's data, checked and copied into the storage that the rest of ipqp works on.

Nothing past this package checks an index, so a malformed matrix must stop here.
"""

from ipqp.data.problem_arrays import ProblemArrays, stacked_constraints
from ipqp.data.sparse import Sparse, from_columns, stacked, zero_matrix
from ipqp.data.symmetry import checked_symmetric
from ipqp.data.validation import checked_bounds, checked_matrix, checked_rows, checked_vector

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
