"""The basic algorithm of Roumili, Keraghel and Yassine.

The paper's x is both the variable and its own slack. Here the slacks s take its place in the
products, and in the paper's form they are equal to x throughout.
"""

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.engine import _start
from ipqp.engine._newton import Newton
from ipqp.engine._point import Point
from ipqp.engine.inertia import InertiaTest
from ipqp.engine.method import Method, StallError
from ipqp.engine.regularisation import tightest_errors
from ipqp.errors import InputError
from ipqp.settings import Settings

# Condition C1 keeps every product above this share of the mean.
GAMMA = 1e-3
HALVINGS = 40


class Basic(Method):
    """Damped Newton steps towards s·z = σμ, each of which lowers the merit function φ."""

    def __init__(
        self, newton: Newton, is_definite_with: InertiaTest | None, settings: Settings
    ) -> None:
        super().__init__(newton, is_definite_with)
        self._settings = settings
        self._previous = Point(newton.model)

    def start(self) -> None:
        """ζ(e, 0, e). In general, x starts ζ inside its first bound, or midway between two."""
        model = self.newton.model
        zeta = self._settings.zeta or 10 * max(model.largest_datum(), 1.0)
        index, sign, limit = (part[: model.bounds] for part in model.limits())
        sides = np.maximum(np.bincount(index, minlength=model.n), 1)
        self.point.reset()
        self.point.x[:] = np.bincount(index, limit + sign * zeta, model.n) / sides
        self.point.s[:] = self.point.z[:] = zeta
        self.point.settle()
        self._note_start()

    def start_from(self, x: Vector, pulls: Vector) -> None:
        """Exactly the given point. Only the slacks and multipliers that it lacks are made up."""
        model, s, z = self.newton.model, self.point.s, self.point.z
        _start.place(self.newton, x, pulls)
        index = model.limits()[0]
        is_given = (index < model.n) & (np.bincount(index)[index] == 1)
        if not ((s[is_given] > 0).all() and (z[is_given] > 0).all()):
            raise InputError(
                "with method='basic', warm_start must be interior: where a variable has one bound, "
                "x must lie strictly inside it, and z must be nonzero and lean on it"
            )
        s[s <= 0], z[z <= 0] = 1.0, 1.0
        self.point.settle()
        self._note_start()

    def step(self) -> tuple[float, float]:
        self.newton.allow(tightest_errors(self.residuals), exact=True)
        self.factor()
        self.newton.aim(self.direction, self._settings.sigma * self.residuals.mu)
        self.newton.refine(self.direction, 8)
        if self._settings.step_rule == "exact" and self.newton.model.p:
            steps = (self._exact_step(),) * 2
        else:
            steps = self._ratio_steps()
        steps = self._descend(*steps)
        self._infeasibility_left *= 1 - min(steps)
        return steps

    def _note_start(self) -> None:
        products = self.point.s * self.point.z
        self._first_products = float(products.sum())
        self._gamma = min(GAMMA, products.min() / products.mean()) if len(products) else GAMMA
        self._infeasibility_left = 1.0  # the paper's ν

    def _ratio_steps(self) -> tuple[float, float]:
        """Remark 1: a fraction β of the way to the boundary, and at most a full step."""
        beta, direction = self._settings.beta, self.direction
        return min(1.0, beta * direction.primal_reach), min(1.0, beta * direction.dual_reach)

    def _exact_step(self) -> float:
        """Lemma 5: the step that lowers φ most while conditions C1 and C2 hold all the way."""
        s, z, ds, dz = self.point.s, self.point.z, self.direction.s, self.direction.z
        products = np.array([s * z, s * dz + z * ds, ds * dz])  # coefficients of 1, α and α²
        total = products.sum(axis=1, keepdims=True)
        centred = _first_root(products - self._gamma * total / len(s))
        curvature = float(total[2, 0])
        if curvature > 0:
            slope = self.residuals.phi - self._settings.sigma * self.residuals.products
            return min(1.0, centred, slope / (2 * curvature))
        owed = self._infeasibility_left * self._first_products
        return min(1.0, centred, _first_root(total - np.array([[owed], [-owed], [0.0]])))

    def _descend(self, primal_step: float, dual_step: float) -> tuple[float, float]:
        """Move, falling back to a common and ever shorter step until φ decreases.

        A convexified direction need not lower φ, and is followed as it is.
        """
        if self.inertia is not None:
            primal_step = dual_step = min(primal_step, dual_step)
            self.point.move(self.direction, primal_step, dual_step)
            return primal_step, dual_step
        phi = self.residuals.phi
        self._previous.assign(self.point)
        for _ in range(HALVINGS):
            self.point.move(self.direction, primal_step, dual_step)
            self.residuals.update(self.point)
            if self.residuals.phi < phi:
                return primal_step, dual_step
            self.point.assign(self._previous)
            shorter = min(primal_step, dual_step)
            primal_step = dual_step = shorter / 2 if primal_step == dual_step else shorter
        raise StallError


def _first_root(coefficients: Vector) -> float:
    """The least α > 0 beyond which one of the columns' c + bα + aα², with c ≥ 0, is negative."""
    c, b, a = np.maximum(coefficients[0], 0), coefficients[1], coefficients[2]
    with np.errstate(all="ignore"):
        root = np.sqrt(b * b - 4 * a * c)
        crossings = np.where(
            b < 0, 2 * c / (root - b), np.where(a < 0, (b + root) / (-2 * a), np.inf)
        )
    return float(np.where(np.isnan(crossings), np.inf, crossings).min())
