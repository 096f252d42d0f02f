"""The record of presolve: a step for each change that postsolve has to undo.

Dropping a redundant row or bound needs no step, because its multiplier is simply zero.
"""

from ipqp.prepare.presolve.intervals cimport Interval
from ipqp.prepare.presolve.matrix cimport Line


cdef enum Kind:
    # x[column] is `value`. Its multiplier may have the signs that `sides` allows.
    FIXED_COLUMN
    # The `sides` of the column's bounds come from the row, in which its entry is `pivot`. The row's
    # only other entry, if it has one, is `value`, in column `other`.
    BOUND_FROM_ROW
    # The row can be met only on that one of its `sides`, with each variable at a bound.
    FORCING_ROW
    # The row is an equality, and was solved for the column, whose entry in it is `pivot`.
    SUBSTITUTION
    # The column costs nothing, and moves to keep `pivot` times itself, plus the `rest` of the row,
    # within `range`.
    SLACK
    # Row `other` is `value` times the row, and gave it the bounds on these `sides`.
    PARALLEL_ROW
    # Column `other` is `value` times the column, which stands for both. Its own bounds are `range`.
    PARALLEL_COLUMN


cdef struct Step:
    Kind kind
    int row, column, other, sides
    double pivot, value
    Interval range
    Line rest
