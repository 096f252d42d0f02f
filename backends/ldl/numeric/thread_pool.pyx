"""Threads that share numbered tasks, without the GIL and without OpenMP.

This is fork-join parallelism with self-scheduling: each thread claims the next task when it is
free. The workers are Python's threads, and workers.py starts and ends them.
"""

cimport cython
from cpython.pythread cimport (
    NOWAIT_LOCK,
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)

from ipqp.backends.ldl.numeric.processor cimport flush_subnormals, relax, restore_subnormals

import os

cdef enum:
    # Waking a thread takes longer than many tasks do, so it polls this often before it sleeps.
    POLLS_BEFORE_SLEEP = 1000

cdef int forks = 0  # How many lie between the first process and this one.


def count_fork():
    global forks
    forks += 1


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=count_fork)


@cython.final
cdef class ThreadPool:
    """The calling thread, which has the number 0, and up to ``size - 1`` workers in `serve`.

    The caller takes every task that no worker has claimed. So the work is also done when no worker
    has started, and on a busy machine. A forked child has no workers, and one of them may have held
    a lock. So it uses none until it opens the pool again.
    """

    def __cinit__(self, int size):
        self.size = size
        self.make_locks()

    cdef int make_locks(self) except -1:
        """Any that were inherited are abandoned."""
        self.forks_at_opening, self.count = forks, 0
        if self.size > 1:
            self.mutex, self.finished = new_lock(), new_lock()
            acquire(self.finished)
        for worker in range(1, self.size):
            self.wake_lock[worker], self.awake[worker] = new_lock(), False
            acquire(self.wake_lock[worker])
        return 0

    cdef bint is_alone(self) noexcept nogil:
        return self.size == 1 or self.forks_at_opening != forks

    def __dealloc__(self):
        free_lock(self.mutex)
        free_lock(self.finished)
        for worker in range(1, self.size):
            free_lock(self.wake_lock[worker])

    def open(self):
        """Get ready for workers. None may be serving yet."""
        if self.forks_at_opening != forks:
            self.make_locks()
        self.is_closed = False

    def serve(self, int worker):
        """Run tasks as the worker with this number, until the pool is closed."""
        cdef unsigned mode
        with nogil:
            mode = flush_subnormals()
            acquire(self.wake_lock[worker])
            while self.work(worker):
                acquire(self.wake_lock[worker])
            restore_subnormals(mode)

    def close(self):
        """Make the workers return from `serve`."""
        if self.is_alone():
            return
        with nogil:
            acquire(self.mutex)
            self.is_closed = True
            self.wake_workers()
            PyThread_release_lock(self.mutex)

    cdef void run(self, Task task, void* context, int count) noexcept nogil:
        """Call `task` with each index below `count`, and return when all the calls have."""
        cdef int index
        if self.is_alone() or count <= 1:
            for index in range(count):
                task(context, index, 0)
            return
        acquire(self.mutex)
        self.task, self.context, self.count = task, context, count
        self.claimed = self.done = 0
        self.wake_workers()
        PyThread_release_lock(self.mutex)
        self.work(0)
        acquire(self.finished)

    cdef void wake_workers(self) noexcept nogil:
        cdef int worker
        for worker in range(1, self.size):
            if not self.awake[worker]:
                self.awake[worker] = True
                PyThread_release_lock(self.wake_lock[worker])

    cdef bint work(self, int thread) noexcept nogil:
        """Run tasks until none is unclaimed, and return whether more may come."""
        cdef int index
        acquire(self.mutex)
        while self.claimed < self.count:
            index = self.claimed
            self.claimed += 1
            PyThread_release_lock(self.mutex)
            self.task(self.context, index, thread)
            acquire(self.mutex)
            self.done += 1
            if self.done == self.count:
                PyThread_release_lock(self.finished)
        self.awake[thread] = False
        cdef bint is_open = not self.is_closed
        PyThread_release_lock(self.mutex)
        return is_open


cdef PyThread_type_lock new_lock() except NULL:
    cdef PyThread_type_lock lock = PyThread_allocate_lock()
    if lock == NULL:
        raise MemoryError
    return lock


cdef void free_lock(PyThread_type_lock lock) noexcept:
    if lock != NULL:
        PyThread_free_lock(lock)


cdef void acquire(PyThread_type_lock lock) noexcept nogil:
    for _ in range(POLLS_BEFORE_SLEEP):
        if PyThread_acquire_lock(lock, NOWAIT_LOCK):
            return
        relax()
    PyThread_acquire_lock(lock, WAIT_LOCK)
