"""Newton steps with a guessed set of limits held as equalities, and the others dropped.

From a good guess this ends in a step or two, on the limits exactly. It polishes a solution,
opens a warm start, and cuts a cold one short.
"""

from ipqp.data.aliases import Vector
from ipqp.engine import _guess, _start
from ipqp.engine.method import BREAKDOWNS, Method, StallError
from ipqp.engine.regularisation import tightest_errors
from ipqp.engine.termination import Answer, Judge

POLISHING_STEPS = 4
# An excess that only rounding can improve on.
EXACT = 1e-4
# So few changes of side need not decrease from step to step.
FEW_CHANGES = 16
# A larger error, in units of what rounding explains, means that the guess has no solution.
SINGULAR = 1e8


class ActiveSet(Method):
    """After each step, a limit whose slack or multiplier came out negative changes sides."""

    most_steps = 10

    def start(self) -> None:
        """Take the guess from the present point."""
        self._active = abs(self.point.s) < self.point.z
        self._changes: list[int] = []

    def start_from(self, x: Vector, pulls: Vector) -> None:
        """Start at the solution for the given point's active set."""
        _start.place(self.newton, x, pulls)
        self.start()
        self.step()

    def step(self) -> tuple[float, float]:
        if not self._is_settling():
            raise StallError
        _guess.impose(self.newton, self._active)
        self.residuals.update(self.point)
        self.newton.allow(tightest_errors(self.residuals), exact=True)
        self.factor()
        self.newton.aim(self.direction, 0.0)
        self.newton.refine(self.direction, 6)
        if not self.newton.linear.last_error < SINGULAR:
            raise StallError
        self.point.move(self.direction, 1.0, 1.0)
        self._changes.append(_guess.revise(self.newton, self._active))
        return 1.0, 1.0

    def _is_settling(self) -> bool:
        changes = self._changes
        if len(changes) < 2:
            return True
        if len(changes) >= self.most_steps or changes[-2:] == [0, 0]:
            return False
        return changes[-1] <= max(0.8 * changes[-2], FEW_CHANGES)


def polish(method: ActiveSet, judge: Judge) -> Answer | None:
    """Return a better answer than the judge's best, if a few steps from it give one."""
    polished, excess = None, judge.best().quality.excess
    method.point.assign(judge.best_point)
    method.start()
    for _ in range(POLISHING_STEPS):
        try:
            method.step()
        except BREAKDOWNS:
            break
        answer = judge.measure(method.point)
        if answer.quality.excess < excess:
            polished, excess = answer, answer.quality.excess
        if answer.quality.excess < EXACT:
            break
    return polished
