"""What the engine returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ipqp.analysis.optimality import Answer, Errors, Tolerances, Units
from ipqp.data.aliases import Vector
from ipqp.problem import Problem, arrays_of, as_minimisation
from ipqp.result import Status

Start = tuple[Vector, Vector, Vector]
# A solve that serves another ends with the first answer for which this is true.
StoppingPredicate = Callable[[Answer], bool]


class Outcome(NamedTuple):
    """A status, with the certificate that it needs. Any other status goes with the best answer."""

    status: Status
    farkas: tuple[Vector, Vector] | None = None
    ray: Vector | None = None


SOLVED = Outcome(Status.OPTIMAL)


def answer_before_start(problem: Problem, start: Start | None) -> Answer:
    """What a solve has when a limit ends its set-up: the given start, or a point in the bounds."""
    n, m = problem.n, problem.m
    x, y, z = map(np.array, start or (np.zeros(n), np.zeros(m), np.zeros(n)))
    x = x.clip(problem.lb, problem.ub)
    arrays = arrays_of(as_minimisation(problem) if problem.maximize else problem)
    tolerances = Tolerances(1, 0, False, Units(np.ones(n), np.ones(m), np.ones(n), 1))
    return Answer(x, y, z, Errors(arrays, x, y, z, tolerances), False)
