from ipqp.prepare.presolve.intervals cimport Interval
from ipqp.prepare.presolve.workspace cimport Workspace


# The bounds on a row's multiplier, and the columns that they come from.
cdef struct MultiplierRange:
    Interval range
    int lower_witness, upper_witness


cdef int examine_column(Workspace work, int j) except -1 nogil
cdef void fix_dominated_columns(Workspace work, MultiplierRange* y) noexcept nogil
