"""Lets Ctrl-C, the time limit and the callback act during a stage that has no iterations."""

from contextvars import ContextVar

from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter


cdef extern from *:
    """
    #ifdef _MSC_VER
    static __declspec(thread) double next_check;
    #else
    static _Thread_local double next_check;
    #endif
    """
    double next_check

cdef double SECONDS_BETWEEN_CHECKS = 0.05  # Each takes the GIL.

# The `Progress` of this thread's solve, if that has a time limit or a callback.
watched_progress = ContextVar("watched_progress", default=None)


class LimitReached(Exception):
    """Ends a stage, whose `Progress` knows the limit. It never reaches the caller."""


cpdef int checkpoint() except -1 nogil:
    """Raise what a signal's handler raises, or `LimitReached`. Most calls only read the clock."""
    global next_check
    if perf_counter() < next_check:
        return 0
    with gil:
        check_now()
    next_check = perf_counter() + SECONDS_BETWEEN_CHECKS
    return 0


cpdef check_signals():
    """Raise what a signal's handler raises, as compiled code does not by itself."""
    PyErr_CheckSignals()


cdef int check_now() except -1:
    check_signals()
    progress = watched_progress.get()
    if progress is not None and progress.should_abandon_stage():
        raise LimitReached
    return 0
