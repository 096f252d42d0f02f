"""The record of a solve, and the limits that the caller set on it."""

from time import perf_counter

from ipqp.engine import log
from ipqp.engine.kernels.compiled import LinearSolver, Residuals
from ipqp.result import Iteration, Status
from ipqp.settings import Settings


class Progress:
    """Counts iterations across every attempt of one solve.

    The history shows `sense` times the model's objective, plus `offset`.
    """

    def __init__(self, settings: Settings, began: float, sense: float, offset: float) -> None:
        self.settings, self.began = settings, began
        self.history: list[Iteration] = []
        self.limit_reached: Status | None = None
        self.factor_seconds = self.solve_seconds = 0.0
        self._sense, self._offset = sense, offset

    def record(self, residuals: Residuals, steps: tuple[float, float]) -> None:
        """Add an iterate to the history, and note any limit that is now reached."""
        settings, number = self.settings, len(self.history)
        row = residuals.history_row(number, self._sense, self._offset, *steps)
        self.history.append(row)
        if settings.verbose:
            log.iteration(row, perf_counter() - self.began)
        if settings.callback is not None and settings.callback(row):
            self.limit_reached = Status.STOPPED
        elif number >= settings.max_iter:
            self.limit_reached = Status.ITERATION_LIMIT
        elif settings.time_limit is not None and perf_counter() - self.began >= settings.time_limit:
            self.limit_reached = Status.TIME_LIMIT

    def count_seconds(self, linear: LinearSolver) -> None:
        """Add the time that a finished run has spent in its backend."""
        self.factor_seconds += linear.factor_seconds
        self.solve_seconds += linear.solve_seconds

    def remark(self, text: str) -> None:
        if self.settings.verbose:
            log.remark(text)
