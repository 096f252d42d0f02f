cimport cython

from ipqp.engine.methods.method cimport Method
from ipqp.engine.residuals cimport Residuals
from ipqp.engine.termination cimport Assessment

cdef double inf, ACCEPTABLE_RATIO, DIVERGING_RATIO, FINISHED, OUTGROWN, PROGRESS
cdef int SHORT_PATIENCE


@cython.final
cdef class StallDetector:
    cdef bint _watches_multipliers
    cdef readonly bint has_outgrown_start
    cdef int _patience, _idle, _short_steps
    cdef double _objective_progress, _first_multipliers
    cdef double _primal_mark, _dual_mark, _gap_mark, _objective_mark, _ratio_mark, _mu_mark

    cpdef bint has_stalled(self, Method method, Assessment assessment) noexcept
    cdef bint _is_outgrowing(self, Residuals r, double primal_step) noexcept
    cdef void _watch_errors(self, Residuals r, double progress) noexcept
    cdef void _watch_error_ratio(self, Residuals r, Assessment assessment) noexcept
