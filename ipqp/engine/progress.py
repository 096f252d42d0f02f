"""The record of a solve, and the limits that the caller set on it."""

from math import inf, nan
from time import perf_counter

from ipqp.engine import log
from ipqp.engine.parameters import QUIET_SECONDS
from ipqp.engine.residuals import Residuals
from ipqp.result import Iteration, Status
from ipqp.runtime.checkpoints import check_signals
from ipqp.settings import Settings

# The fields of an `Iteration`, whose constructor costs more than a tiny problem's step.
Row = tuple[int, float, float, float, float, float, float, float, float]


class Progress:
    """Counts iterations across every attempt of one solve.

    The history shows `sense` times the model's objective, plus `offset`.

    Attributes
    ----------
    method : str
        The latest to have run, as `Result.method` names it.
    is_watched : bool
        Whether there is a time limit or a callback.
    is_in_callback : bool
        This stays true once the callback has raised an exception.
    """

    def __init__(self, settings: Settings, began: float, sense: float, offset: float) -> None:
        self.settings, self.began, self.method = settings, began, ""
        self.history: list[Row] = []
        self.limit_reached: Status | None = None
        self.factor_seconds = self.solve_seconds = 0.0
        self._sense, self._offset = sense, offset
        self._is_verbose, self._callback = settings.verbose, settings.callback
        self._max_iter = settings.max_iter
        self._time_limit = inf if settings.time_limit is None else settings.time_limit
        self.is_watched = self._time_limit < inf or self._callback is not None
        self.is_in_callback, self._last_check = False, began

    def record(self, residuals: Residuals, primal_step: float, dual_step: float) -> None:
        """Add an iterate to the history, and note any limit that is now reached."""
        check_signals()
        number = len(self.history)
        row = (
            number,
            self._sense * residuals.objective + self._offset,
            residuals.primal_error + 0.0,  # Never −0.
            residuals.dual_error,
            residuals.gap,
            residuals.mu * residuals.model.cost_unit,
            residuals.phi,
            primal_step,
            dual_step,
        )
        self.history.append(row)
        if self._is_verbose:
            log.iteration(self._latest(), perf_counter() - self.began)
        if self.is_watched:
            self._check_watchers()
        if number >= self._max_iter and self.limit_reached is not Status.STOPPED:
            self.limit_reached = Status.ITERATION_LIMIT

    def should_abandon_stage(self) -> bool:
        """Whether a limit ends the work between two iterates. Brief work is always finished."""
        check_signals()
        # Whatever the callback itself solves must not call it again.
        if not self.is_watched or self.is_in_callback:
            return False
        if perf_counter() - self._last_check < QUIET_SECONDS:
            return False
        return self.limit_reached is Status.STOPPED or self._check_watchers()

    def remark(self, text: str) -> None:
        if self._is_verbose:
            log.remark(text)

    def _check_watchers(self) -> bool:
        self.is_in_callback = True
        is_stopped = self._callback is not None and bool(self._callback(self._latest()))
        self.is_in_callback, self._last_check = False, perf_counter()
        if not is_stopped and self._last_check - self.began < self._time_limit:
            return False
        self.limit_reached = Status.STOPPED if is_stopped else Status.TIME_LIMIT
        return True

    def _latest(self) -> Iteration:
        if self.history:
            return Iteration._make(self.history[len(self.history) - 1])
        return Iteration._make([0] + [nan] * (len(Iteration._fields) - 1))
