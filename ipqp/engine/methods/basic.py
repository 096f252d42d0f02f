"""The basic algorithm of Roumili, Keraghel and Yassine.

Each step is Newton's for the paper's system (2), towards s·z = σμ with a fixed σ. Its length keeps
s and z positive, and lowers the merit function φ = sᵀz + ‖primal residual‖ + ‖dual residual‖.
docs/method.md has the system, the reference and the paper's misprints.

The paper's x is both the variable and its own slack. Here the slacks s take its place in the
products, and in the paper's form they are equal to x throughout.
"""

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.data.model import Point
from ipqp.engine import parameters
from ipqp.engine.kernels.start import start_at
from ipqp.engine.methods.inertia import InertiaCorrection
from ipqp.engine.methods.method import Method, StallError
from ipqp.engine.newton import Newton
from ipqp.engine.prepared import InertiaTest
from ipqp.engine.refinement import tightest_errors
from ipqp.engine.regularisation import Regularisation
from ipqp.errors import InputError
from ipqp.settings import Settings
from ipqp.verify.optimality import Tolerances


class Basic(Method):
    """Damped Newton steps towards s·z = σμ, each of which lowers the merit function φ."""

    def __init__(
        self,
        newton: Newton,
        tolerances: Tolerances,
        inertia_test: InertiaTest | None,
        settings: Settings,
    ) -> None:
        model = newton.model
        super().__init__(model, tolerances, newton.memory, is_interior=True)
        self._newton, self._settings, self._previous = newton, settings, Point(model)
        self._regularisation = Regularisation(parameters.FIRST_TUNING.typical_share)
        self.inertia = InertiaCorrection(model, inertia_test) if inertia_test else None

    def start_cold(self) -> None:
        """ζ(e, 0, e). In general, x starts ζ inside its first bound, or midway between two."""
        model = self.model
        zeta = self._settings.zeta or parameters.ZETA_OVER_DATA * max(model.largest_datum(), 1.0)
        index, sign, bound = (part[: model.variable_bounds] for part in model.bounds())
        sides = np.maximum(np.bincount(index, minlength=model.n), 1)
        self.point.clear()
        self.point.x[:] = np.bincount(index, bound + sign * zeta, model.n) / sides
        self.point.s[:] = self.point.z[:] = zeta
        self.point.update_y()
        self._note_start()

    def start_near(self, x: Vector, multipliers: Vector) -> None:
        """Exactly the given point. Only the slacks and multipliers that it lacks are made up."""
        model, s, z = self.model, self.point.s, self.point.z
        start_at(self.residuals, x, multipliers)
        index = model.bounds()[0]
        is_given = (index < model.n) & (np.bincount(index)[index] == 1)
        if not ((s[is_given] > 0).all() and (z[is_given] > 0).all()):
            raise InputError(
                "with method='basic', warm_start must be interior: where a variable has one bound, "
                "x must lie strictly inside it, and z must be nonzero, with that bound's sign"
            )
        s[s <= 0], z[z <= 0] = 1.0, 1.0
        self.point.update_y()
        self._note_start()

    def step(self) -> None:
        newton, residuals, direction = self._newton, self.residuals, self.direction
        newton.factor(residuals, self._regularisation, self.convexification())
        newton.centred_direction(direction, self._settings.sigma * residuals.mu)
        errors = tightest_errors(residuals)
        newton.refine(direction, errors, True, parameters.REFINEMENT_ROUNDS)
        if self._settings.step_rule == "exact" and newton.model.p:
            primal_step = dual_step = self._exact_step()
        else:
            primal_step, dual_step = self._ratio_steps()
        self.primal_step, self.dual_step = self._descend(primal_step, dual_step)
        self._infeasibility_left *= 1 - min(self.primal_step, self.dual_step)

    def _note_start(self) -> None:
        products = self.point.s * self.point.z
        self._first_products = float(products.sum())
        least_share = products.min() / products.mean() if len(products) else 1.0
        self._gamma = min(parameters.GAMMA, least_share)
        self._infeasibility_left = 1.0  # the paper's ν

    def _ratio_steps(self) -> tuple[float, float]:
        """Remark 1: a fraction β of the way to the boundary, and at most a full step."""
        beta, direction = self._settings.beta, self.direction
        return min(1.0, beta * direction.max_primal_step), min(1.0, beta * direction.max_dual_step)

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
        while max(primal_step, dual_step) > parameters.ROUNDING:
            self.point.move(self.direction, primal_step, dual_step)
            self.residuals.update()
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
