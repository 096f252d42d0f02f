"""Threads that share numbered tasks, without the GIL and without OpenMP."""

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

from contextlib import contextmanager, suppress
from threading import Thread


cdef extern from "platform.h" nogil:
    unsigned flush_subnormals()
    void restore_subnormals(unsigned mode)

cdef enum:
    # Waking a thread takes longer than many tasks do, so it first polls this often.
    POLLS_BEFORE_SLEEP = 10000


# `member` is the thread that runs the task. It selects a workspace, and never affects a result.
ctypedef void (*Task)(void* context, int index, int member) noexcept nogil


@cython.final
cdef class ThreadPool:
    """The calling thread and, while `assembled`, ``size - 1`` others.

    The caller takes every task that no other thread has claimed. So the work is also done when the
    pool is not assembled, on a busy machine, and in a forked child.
    """

    cdef readonly int size
    cdef PyThread_type_lock mutex, finished
    cdef PyThread_type_lock wake_lock[MOST_DOMAINS]
    cdef bint awake[MOST_DOMAINS]
    cdef bint dismissed
    cdef Task task
    cdef void* context
    cdef int count, claimed, done

    def __cinit__(self, int size):
        self.size = size
        if size > 1:
            self.mutex, self.finished = new_lock(), new_lock()
            acquire(self.finished)
        for member in range(1, size):
            self.wake_lock[member] = new_lock()
            acquire(self.wake_lock[member])

    def __dealloc__(self):
        free_lock(self.mutex)
        free_lock(self.finished)
        for member in range(1, self.size):
            free_lock(self.wake_lock[member])

    @contextmanager
    def assembled(self, setting):
        """Run the other threads. Every member holds a context from `setting()` meanwhile."""
        threads = []
        self.dismissed = False
        with setting():
            try:
                with suppress(RuntimeError):  # The system has no thread to spare.
                    for member in range(1, self.size):
                        thread = Thread(target=self._serve, args=(member, setting), daemon=True)
                        thread.start()
                        threads.append(thread)
                yield
            finally:
                self._dismiss()
                for thread in threads:
                    thread.join()

    def _serve(self, int member, setting):
        cdef unsigned mode
        with setting(), nogil:
            mode = flush_subnormals()
            acquire(self.wake_lock[member])
            while self.work(member):
                acquire(self.wake_lock[member])
            restore_subnormals(mode)

    def _dismiss(self):
        if self.size == 1:
            return
        with nogil:
            acquire(self.mutex)
            self.dismissed = True
            self.wake_workers()
            PyThread_release_lock(self.mutex)

    cdef void run(self, Task task, void* context, int count) noexcept nogil:
        """Call `task` with each index below `count`, and return when all calls have."""
        cdef int index
        if self.size == 1 or count <= 1:
            for index in range(count):
                task(context, index, 0)
            return
        acquire(self.mutex)
        self.task, self.context, self.count, self.claimed, self.done = task, context, count, 0, 0
        self.wake_workers()
        PyThread_release_lock(self.mutex)
        self.work(0)
        acquire(self.finished)

    cdef void wake_workers(self) noexcept nogil:
        cdef int member
        for member in range(1, self.size):
            if not self.awake[member]:
                self.awake[member] = True
                PyThread_release_lock(self.wake_lock[member])

    cdef bint work(self, int member) noexcept nogil:
        """Run tasks until none is unclaimed, and return whether more may come."""
        cdef int index
        acquire(self.mutex)
        while self.claimed < self.count:
            index = self.claimed
            self.claimed += 1
            PyThread_release_lock(self.mutex)
            self.task(self.context, index, member)
            acquire(self.mutex)
            self.done += 1
            if self.done == self.count:
                PyThread_release_lock(self.finished)
        self.awake[member] = False
        cdef bint needed = not self.dismissed
        PyThread_release_lock(self.mutex)
        return needed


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
    PyThread_acquire_lock(lock, WAIT_LOCK)
