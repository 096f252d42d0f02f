cimport cython

from ipqp.analysis.optimality cimport Answer
from ipqp.driver cimport Driver

cdef double inf, nan


@cython.final
cdef class Session:
    cdef readonly object problem
    cdef readonly Driver driver
    cdef public tuple last_solution

    @cython.locals(answer=Answer)
    cdef _solve(self, start, settings, call_began)
    cdef _starting_point(self, given, settings)
    cdef _report(self, outcome, Answer answer, progress, double seconds)
