cimport cython
from cpython.pythread cimport PyThread_type_lock

from .branches cimport MOST_BRANCHES

# `member` is the thread that runs the task. It selects a workspace, and never affects a result.
ctypedef void (*Task)(void* context, int index, int member) noexcept nogil


@cython.final
cdef class Team:
    cdef readonly int size
    cdef PyThread_type_lock guard, finished
    cdef PyThread_type_lock bell[MOST_BRANCHES]
    cdef bint rung[MOST_BRANCHES]
    cdef bint dismissed
    cdef Task task
    cdef void* context
    cdef int count, claimed, done

    cdef void run(self, Task task, void* context, int count) noexcept nogil
    cdef void ring(self) noexcept nogil
    cdef bint work(self, int member) noexcept nogil
