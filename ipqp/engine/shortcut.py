"""Mehrotra's method, cut short once the active set shows."""

from ipqp.engine._newton import Newton
from ipqp.engine._point import Point
from ipqp.engine.active_set import ActiveSet
from ipqp.engine.mehrotra import Mehrotra
from ipqp.engine.method import BREAKDOWNS
from ipqp.settings import Settings

# The shortcut is first tried when the gap is this share of the objective, and after a failure
# when the gap has shrunk by this factor again.
FIRST_GAP, RETRY = 3e-3, 1e-3
TRIES, STEPS = 2, 4
# With a factorisation that costs fewer solves than this, the failures outweigh the gains.
LEAST_FACTOR_COST = 15


def is_worth_trying(newton: Newton, solves_per_factor: float) -> bool:
    """Curvature in most variables makes an active set's system regular, and its guesses settle."""
    model = newton.model
    is_dear = solves_per_factor > LEAST_FACTOR_COST
    return is_dear and model.p > 0 and 2 * model.curved_columns() > model.n


class Shortcut(Mehrotra):
    """Near the end, a few steps on the active set replace the last few interior ones.

    If they do not end the solve, the iteration goes on from the point at which it left off.
    """

    def __init__(self, newton: Newton, settings: Settings, solves_per_factor: float) -> None:
        super().__init__(newton, None, settings, solves_per_factor)
        self._tolerances = settings.eps_abs, settings.eps_rel
        self._guesses: ActiveSet | None = None
        self._left_off = Point(newton.model)
        self._gap_to_reach, self._tries_left = FIRST_GAP, TRIES

    def step(self) -> tuple[float, float]:
        if self._guesses is None and self._tries_left and self._gap() < self._gap_to_reach:
            self._gap_to_reach, self._tries_left = RETRY * self._gap(), self._tries_left - 1
            self._left_off.assign(self.point)
            self._guesses = ActiveSet(self.newton)
            self._guesses.most_steps = STEPS
            self._guesses.start()
        if self._guesses is not None:
            try:
                return self._guesses.step()
            except BREAKDOWNS:
                self._resume()
        return super().step()

    def _gap(self) -> float:
        r = self.residuals
        return max(r.gap, r.products) / max(abs(r.objective), 1e-6 * self.newton.model.cost_unit)

    def _resume(self) -> None:
        self._guesses = None
        self.point.assign(self._left_off)
        self.residuals.update(self.point)
        self.residuals.compare(*self._tolerances)
