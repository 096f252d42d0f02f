cimport cython

from ipqp.engine.progress cimport Progress
from ipqp.pipeline.loader cimport Loader
from ipqp.pipeline.solve cimport Solve
from ipqp.verify.optimality cimport Errors

cdef double inf, nan


@cython.final
cdef class Session:
    cdef readonly object problem
    cdef readonly Loader loader
    cdef public tuple last_solution
    cdef bint _is_in_use
    cdef object _outer, _watched

    cpdef solve(self, warm_start, settings, bint keeps_solution)
    cdef _begin(self, watched)
    cdef _end(self)

    @cython.locals(earlier_seconds=double, seconds=double, solve=Solve)
    cdef _solve(self, start, settings, Progress progress, bint keeps_solution)
    cdef _starting_point(self, given, settings)

    @cython.locals(errors=Errors, sense=double, objective=double)
    cdef _report(self, outcome, answer, Progress progress, double seconds)
