"""Costs so heavy that their multipliers round the other costs away.

Where a cost of 1e18 forbids a choice, an interior point's multipliers are about as large, and no
price near 1 is left in their sums. But a penalty that is heavy enough is exact: a heavier one has
the same solution. So c is split in two. The first part has the heavy costs scaled down, and gives
x. The second is the rest of them. If x is optimal for each part, it is for their sum, and the check
can judge each in its own units.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ipqp.data.aliases import Vector
from ipqp.engine import parameters
from ipqp.engine.attempts import Attempts
from ipqp.engine.outcome import Answer, Outcome
from ipqp.problem import Problem, arrays_of
from ipqp.verify.optimality import Errors, Tolerances

# Solves a problem like the caller's, with its settings; None if it is too large.
RelatedSolver = Callable[[Problem], tuple[Outcome, Answer] | None]


def solve_in_two_parts(attempts: Attempts, solve: RelatedSolver) -> Answer | None:
    """An optimal answer, if some costs dwarf the others and splitting them off gives one."""
    problem, progress = attempts.prepared.problem, attempts.progress
    units = attempts.prepared.restorer.units().completed().columns
    is_heavy, ratio = _heavy_costs(problem, units)
    for weight in parameters.PENALTY_WEIGHTS:
        if ratio < parameters.HEAVIER * weight or not is_heavy.any() or progress.limit_reached:
            break
        progress.remark("some costs dwarf the others: solving with those scaled down")
        light = problem.replace(c=np.where(is_heavy, problem.c * (weight / ratio), problem.c))
        first = _optimum(solve, light)
        if first is None:
            continue
        heavy = problem.replace(Q=None, c=problem.c - light.c)
        first = _on_bounds(first, light, heavy.c, units, attempts.tolerances)
        if answer := _with_heavy_part(first, heavy, attempts, solve):
            return answer
    return None


@np.errstate(all="ignore")
def _heavy_costs(problem: Problem, units: Vector) -> tuple[NDArray[np.bool_], float]:
    """Those above the widest gap between the effects on the objective, and the ratio across it."""
    effects = np.maximum(abs(problem.c), problem.Q.diagonal() * units) * units
    sizes = np.unique(effects[(effects > 0) & (effects < np.inf)])
    if len(sizes) < 2:
        return np.zeros(problem.n, bool), 1.0
    widest = np.argmax(np.diff(np.log(sizes)))
    return (effects > sizes[widest]) & (problem.c != 0), float(sizes[widest + 1] / sizes[widest])


def _optimum(solve: RelatedSolver, problem: Problem) -> Answer | None:
    if (found := solve(problem)) is None:
        return None
    outcome, answer = found
    is_point = outcome.farkas is None and outcome.ray is None
    return answer if is_point and answer.errors.over_usual_tolerance <= 1 else None


def _on_bounds(
    answer: Answer, light: Problem, heavy_costs: Vector, units: Vector, tolerances: Tolerances
) -> Answer:
    """What an interior point leaves of a forbidden variable would swamp the whole objective."""
    bound = np.where(heavy_costs > 0, light.lb, light.ub)
    # A variable whose bound is stated as a row usually rests at zero.
    bound = np.where(abs(answer.x) < abs(answer.x - bound), 0, bound)
    is_near = (heavy_costs != 0) & (abs(answer.x - bound) < tolerances.resolution * units)
    x = np.where(is_near, bound, answer.x)
    if np.array_equal(x, answer.x):
        return answer
    return answer._replace(x=x, errors=Errors(arrays_of(light), x, answer.y, answer.z, tolerances))


def _with_heavy_part(
    first: Answer, heavy: Problem, attempts: Attempts, solve: RelatedSolver
) -> Answer | None:
    """Usually the bounds take up the heavy costs. Otherwise an LP finds their multipliers."""

    def combined(y: Vector, z: Vector) -> Answer | None:
        x, tolerances = first.x, attempts.tolerances
        parts = first.errors, Errors(arrays_of(heavy), x, y, z, tolerances)
        y, z = first.y + y, first.z + z
        errors = Errors(attempts.prepared.arrays, x, y, z, tolerances, parts=parts)
        is_near = errors.over_usual_tolerance <= 1
        return first._replace(y=y, z=z, errors=errors) if is_near else None

    if answer := combined(np.zeros(heavy.m), heavy.c.copy()):
        return answer
    second = None if attempts.progress.limit_reached else _optimum(solve, heavy)
    return combined(second.y, second.z) if second else None
