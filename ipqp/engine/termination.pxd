from ipqp.engine._point cimport Point
from ipqp.engine._residuals cimport Residuals

cdef double SUSPICIOUS, PROGRESS, GAP_ROUNDING, WORTH_TRYING


cdef class Judge:
    cdef readonly object problem
    cdef readonly Point best_point
    cdef public object farkas, ray
    cdef public bint seen_feasible
    cdef object _restorer, _purpose, _certifier, _best_answer
    cdef double _eps_abs, _eps_rel, _best_excess
    cdef double _primal_mark, _dual_mark, _gap_mark, _objective_mark
    cdef bint _is_basic, _is_nonconvex, _has_limits
    cdef int _patience, _idle

    cpdef begin_attempt(self, int patience)
    cpdef verdict(self, Point point, Residuals residuals, Point direction)
    cpdef bint has_stalled(self, Residuals residuals)
    cdef bint _is_down_to_rounding(self, Residuals residuals)
