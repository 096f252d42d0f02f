from ipqp.prepare.presolve.intervals cimport Interval
from ipqp.prepare.presolve.matrix cimport Entry
from ipqp.prepare.presolve.steps cimport Step
from ipqp.prepare.presolve.workspace cimport Workspace


cdef int substitute_doubleton(Workspace work, int i) except -1 nogil
cdef int substitute_if_implied_free(Workspace work, int j) except -1 nogil
cdef int substitute_in_tight_row(Workspace work, int j, Entry lock, int side) except -1 nogil
cdef void tighten_by_row(
    Workspace work, int i, Entry entry, Interval implied, Entry other
) noexcept nogil
cdef void substitute_in_objective(Workspace work, const Step* step) noexcept nogil
