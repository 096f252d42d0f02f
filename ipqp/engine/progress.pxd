cimport cython

from ipqp.engine.residuals cimport Residuals
from ipqp.runtime.checkpoints cimport check_signals

cdef double inf, QUIET_SECONDS


@cython.final
cdef class Progress:
    cdef readonly object settings, limit_reached
    cdef readonly list history
    cdef public str method
    cdef readonly double began
    cdef public double factor_seconds, solve_seconds
    cdef readonly bint is_watched, is_in_callback
    cdef double _sense, _offset, _max_iter, _time_limit, _last_check
    cdef bint _is_verbose
    cdef object _callback

    cpdef record(self, Residuals residuals, double primal_step, double dual_step)
    cpdef bint should_abandon_stage(self) except -1
    cpdef remark(self, str text)
    cdef bint _check_watchers(self) except -1
    cdef _latest(self)
