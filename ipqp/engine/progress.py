"""The record of a solve, and the limits that the caller set on it."""

from time import perf_counter

from ipqp import log
from ipqp.engine._residuals import Residuals
from ipqp.result import Iteration, Status
from ipqp.settings import Settings


class Progress:
    """Counts iterations across every attempt of one solve.

    The history shows `sense` times the model's objective, plus `offset`.
    """

    def __init__(self, settings: Settings, began: float, sense: float, offset: float) -> None:
        self.settings, self.began = settings, began
        self.history: list[Iteration] = []
        self.factor_seconds = self.solve_seconds = 0.0
        self._sense, self._offset = sense, offset

    def record(self, residuals: Residuals, steps: tuple[float, float]) -> Status | None:
        """Add an iterate to the history, and return the limit that is now reached, if any."""
        settings, number = self.settings, len(self.history)
        row = residuals.describe(number, self._sense, self._offset, *steps)
        self.history.append(row)
        if settings.verbose:
            log.iteration(row, perf_counter() - self.began)
        if settings.callback is not None and settings.callback(row):
            return Status.STOPPED
        if number >= settings.max_iter:
            return Status.ITERATION_LIMIT
        if settings.time_limit is not None and perf_counter() - self.began >= settings.time_limit:
            return Status.TIME_LIMIT
        return None

    def remark(self, text: str) -> None:
        if self.settings.verbose:
            log.remark(text)
