"""Further solves of one problem, within the limits that the caller set for the first."""

from collections.abc import Callable, Mapping
from operator import add
from typing import Any

from ipqp.result import Result, Timings
from ipqp.settings import DEFAULTS

Solve = Callable[..., Result]


def solve_again(solve: Solve, settings: Mapping[str, Any], earlier: Result) -> Result:
    """Solve with what `earlier` left of the limits. Both results then count the work of both."""
    left = {"max_iter": max(settings.get("max_iter", DEFAULTS.max_iter) - earlier.iterations, 0)}
    if (seconds := settings.get("time_limit")) is not None:
        left["time_limit"] = max(seconds - earlier.timings.total, 0.0)
    later = solve(**{**settings, **left})
    earlier.iterations = later.iterations = earlier.iterations + later.iterations
    earlier.timings = later.timings = Timings(*map(add, earlier.timings, later.timings))
    return later
