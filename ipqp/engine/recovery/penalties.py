"""Costs so heavy that their multipliers round the other costs away.

Where a cost of 1e18 forbids a choice, an interior point's multipliers are about as large, and no
price near 1 is left in their sums. But a penalty that is heavy enough is exact: a heavier one has
the same solution. So c is split in two. The first part has the heavy costs scaled down, and gives
x. The second is the rest of them. If x is optimal for each part, it is for their sum, and the check
can judge each in its own units.

Bertsekas, "Necessary and sufficient conditions for a penalty method to be exact", Math. Prog. 9
(1975).
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ipqp.data.aliases import Vector
from ipqp.engine import parameters
from ipqp.engine.attempts import Attempts
from ipqp.engine.outcome import Answer, Outcome
from ipqp.problem import Problem, arrays_of
from ipqp.verify.optimality import Errors

# Solves a problem like the caller's, with its settings; None if it is too large.
RelatedSolver = Callable[[Problem], tuple[Outcome, Answer] | None]


def solve_in_two_parts(attempts: Attempts, solve: RelatedSolver) -> Answer | None:
    """An optimal answer, if some costs dwarf the others and splitting them off gives one."""
    problem, progress = attempts.prepared.problem, attempts.progress
    is_heavy, ratio = _heavy_costs(problem, attempts.prepared.restorer.units().completed().columns)
    if ratio <= parameters.PENALTY_WEIGHT or not is_heavy.any() or progress.limit_reached:
        return None
    progress.remark("some costs dwarf the others: solving with those scaled down")
    light = problem.replace(c=np.where(is_heavy, parameters.PENALTY_WEIGHT / ratio, 1) * problem.c)
    if (first := _optimum(solve, light)) is None:
        return None
    return _with_heavy_part(first, problem.replace(Q=None, c=problem.c - light.c), attempts, solve)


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
