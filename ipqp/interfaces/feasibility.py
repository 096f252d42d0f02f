"""A tool's feasibility tolerance: it decides what is feasible, and costs no accuracy otherwise."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.interfaces.retries import Solve, solve_again
from ipqp.result import Result, Status
from ipqp.settings import DEFAULTS

_MAY_BE_TOO_STRICT = (Status.INFEASIBLE, Status.INACCURATE, Status.NUMERICAL_ERROR)
_VERIFIED = (Status.OPTIMAL, Status.STATIONARY, Status.INFEASIBLE, Status.UNBOUNDED)


def solve_within(tolerance: float, solve: Solve, settings: Mapping[str, Any]) -> Result:
    """Call `solve` with the settings, and again with the looser tolerance if that may help."""
    strict = solve(**settings)
    if (
        strict.status not in _MAY_BE_TOO_STRICT
        or tolerance <= settings.get("eps_abs", DEFAULTS.eps_abs)
        or (strict.status is Status.INFEASIBLE and _proves_violation_above(tolerance, strict))
    ):
        return strict
    loose = solve_again(solve, {**settings, "eps_abs": tolerance}, strict)
    return loose if loose.status in _VERIFIED else strict


def uncrossed(lb: Vector, ub: Vector, tolerance: float) -> Vector:
    """Lower bounds that fix each variable whose bounds cross by no more than the tolerance."""
    return np.where((ub < lb) & (lb <= ub + tolerance), ub, lb)


def _proves_violation_above(tolerance: float, infeasible: Result) -> bool:
    """By the certificate, each x within its bounds violates some row by margin / ‖y‖₁ or more."""
    problem, y, z = infeasible.problem, infeasible.y, infeasible.z
    margin = _times_bounds(y, problem.l, problem.u) + _times_bounds(z, problem.lb, problem.ub)
    return bool(margin > tolerance * abs(y).sum())


def _times_bounds(multipliers: Vector, lower: Vector, upper: Vector) -> float:
    return float(multipliers @ np.select([multipliers > 0, multipliers < 0], [lower, upper]))
