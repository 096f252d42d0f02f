"""Threads that share numbered tasks."""

cimport cython
from cpython.pythread cimport PyThread_type_lock

from ipqp.backends.ldl.symbolic.domains cimport MOST_DOMAINS

# `thread` is the number of the one that runs the task. It selects a workspace, and never affects
# a result.
ctypedef void (*Task)(void* context, int index, int thread) noexcept nogil


@cython.final
cdef class ThreadPool:
    cdef readonly int size
    cdef int forks_at_opening
    # These locks are signals: one thread waits to acquire them, and another releases them.
    cdef PyThread_type_lock wake_lock[MOST_DOMAINS]
    cdef PyThread_type_lock finished
    # This one guards all that follows it.
    cdef PyThread_type_lock mutex
    cdef bint awake[MOST_DOMAINS]
    cdef bint is_closed
    cdef Task task
    cdef void* context
    cdef int count, claimed, done

    cdef int make_locks(self) except -1
    cdef bint is_alone(self) noexcept nogil
    cdef void run(self, Task task, void* context, int count) noexcept nogil
    cdef void wake_workers(self) noexcept nogil
    cdef bint work(self, int thread) noexcept nogil
