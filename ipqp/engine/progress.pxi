"""The record of a solve, and the limits that the caller set on it."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter
from libc.math cimport INFINITY, NAN

from ipqp.engine.kernels.compiled cimport Residuals

from ipqp.engine import log
from ipqp.result import Iteration, Status, unpacked_history

cdef enum:
    USUAL_ROWS = 7  # The table begins with room for these, which Python's own allocator can give.


# The fields of `Iteration` after its number, as `unpacked_history` reads them.
cdef struct Row:
    double objective, primal_residual, dual_residual, gap, mu, phi, primal_step, dual_step


@cython.final
cdef class Progress:
    """Counts iterations across every attempt of one solve.

    The history shows `sense` times the model's objective, plus `offset`. Its rows stay packed in
    `table`, since few callers read them.
    """

    cdef readonly object settings, limit_reached
    cdef readonly str method  # The latest to have run, as `Result.method` names it.
    cdef readonly double began
    cdef readonly Py_ssize_t rows
    cdef public double factor_seconds, solve_seconds
    cdef readonly bint is_watched  # By a time limit or a callback.
    cdef double sense, offset, max_iter, time_limit, last_check
    cdef bint is_verbose
    cdef object callback
    cdef bytearray table

    def __init__(self, settings, double began, double sense, double offset):
        self.settings, self.began, self.sense, self.offset = settings, began, sense, offset
        self.is_verbose, self.callback = settings.verbose, settings.callback
        self.max_iter, self.method = settings.max_iter, ""
        self.time_limit = INFINITY if settings.time_limit is None else settings.time_limit
        self.is_watched = self.time_limit < INFINITY or self.callback is not None
        self.table, self.last_check = bytearray(), began

    cdef int record(self, Residuals r, double primal_step, double dual_step) except -1:
        """Add an iterate to the history, and note any limit that is now reached."""
        cdef Py_ssize_t number = self.rows
        PyErr_CheckSignals()
        if <size_t> len(self.table) == number * sizeof(Row):
            PyByteArray_Resize(self.table, max(2 * number, USUAL_ROWS) * sizeof(Row))
        (<Row*> PyByteArray_AS_STRING(self.table))[number] = Row(
            self.sense * r.objective + self.offset, r.primal_error + 0.0, r.dual_error, r.gap,
            r.mu * r.model.cost_unit, r.phi, primal_step, dual_step,
        )
        self.rows += 1
        if self.is_verbose:
            log.iteration(self.latest_row(), perf_counter() - self.began)
        if self.is_watched:
            self.check_watchers()
        if number >= self.max_iter and self.limit_reached is not Status.STOPPED:
            self.limit_reached = Status.ITERATION_LIMIT
        return 0

    cpdef bint should_abandon_stage(self) except -1:
        """Whether a limit ends the work between two iterates. Brief work is always finished."""
        PyErr_CheckSignals()
        if not self.is_watched or perf_counter() - self.last_check < QUIET_SECONDS:
            return False
        return self.limit_reached is Status.STOPPED or self.check_watchers()

    @property
    def is_in_callback(self):
        """This stays true once the callback has raised an exception."""
        return self.last_check == INFINITY

    cdef bint check_watchers(self) except -1:
        self.last_check = INFINITY  # Whatever the callback itself solves must not call it again.
        cdef bint is_stopped = self.callback is not None and self.callback(self.latest_row())
        self.last_check = perf_counter()
        if not is_stopped and self.last_check - self.began < self.time_limit:
            return False
        self.limit_reached = Status.STOPPED if is_stopped else Status.TIME_LIMIT
        return True

    cdef latest_row(self):
        if self.rows == 0:
            return Iteration(0, *[NAN] * (len(Iteration._fields) - 1))
        packed = self.table[(self.rows - 1) * sizeof(Row):self.rows * sizeof(Row)]
        return unpacked_history(packed, self.rows - 1)[0]

    def packed_history(self):
        return PyByteArray_AS_STRING(self.table)[:self.rows * sizeof(Row)]

    cpdef remark(self, str text):
        if self.is_verbose:
            log.remark(text)
