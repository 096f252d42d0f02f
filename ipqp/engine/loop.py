"""The main loop."""

from ipqp.engine.method import Method
from ipqp.engine.progress import Progress
from ipqp.engine.termination import Judge
from ipqp.result import Status


def iterate(method: Method, judge: Judge, progress: Progress) -> Status | None:
    """Step from the method's point until there is a status, or None if progress stalls."""
    point, residuals = method.point, method.residuals
    step_lengths = 0.0, 0.0
    while True:
        residuals.update(point)
        progress.record(residuals, step_lengths)
        if status := judge.verdict(point, residuals, method.direction) or progress.limit_reached:
            return status
        if judge.has_stalled(residuals):
            return None
        step_lengths = method.step()
