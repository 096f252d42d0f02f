"""A Newton step with the active limits held as equalities and the others dropped."""

import numpy as np

from ipqp.engine.method import Method, StallError
from ipqp.engine.regularisation import tightest_errors
from ipqp.engine.termination import Answer, Judge

# An active limit gets this ratio s/z, and an inactive one its inverse.
DECISIVE = 1e-18
GUESSES = 4


def polish(method: Method, judge: Judge) -> Answer | None:
    """Return a better answer than the judge's best, if one of a few active sets gives it."""
    point, best = method.point, judge.best()
    point.assign(judge.best_point)
    active = point.s < point.z
    polished = None
    for _ in range(GUESSES):
        try:
            _solve_on(active, method)
        except StallError:
            break
        wrong = np.where(active, point.z, point.s) < 0
        point.z[:] = np.where(active, np.maximum(point.z, 0), 0)
        point.settle()
        answer = judge.measure(point)
        if answer.quality.excess < (polished or best).quality.excess:
            polished = answer
        if not wrong.any() or answer.quality.excess < 1e-4:
            break
        active = active != wrong
    return polished


def _solve_on(active: "np.typing.NDArray[np.bool_]", method: Method) -> None:
    newton, point = method.newton, method.point
    index, _, limit = newton.model.limits()
    on_bound = active & (index < newton.model.n)
    point.x[index[on_bound]] = limit[on_bound]
    s, z = np.maximum(point.s, 1e-3), np.maximum(point.z, 1e-3)
    point.s[:], point.z[:] = np.where(active, DECISIVE * z, s), np.where(active, z, DECISIVE * s)
    point.settle()
    method.residuals.update(point)
    newton.allow(*tightest_errors(method.residuals))
    method.factor()
    newton.aim(method.direction, 0.0)
    newton.refine(method.direction, 12)
    point.move(method.direction, 1.0, 1.0)
    method.residuals.update(point)
    _, sign, _ = newton.model.limits()
    point.s[:] = sign * (method.residuals.limited_values()[index] - limit)
