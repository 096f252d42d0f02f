"""The product of a model's cones, which is all that a method knows of its inequalities.

The central path is s∘z = μe, where ∘ is each cone's own product and e its identity. The *degree* is
eᵀe, so that μ = sᵀz / degree on that path. A direction asks that z∘Δs + s∘Δz = target.

Vandenberghe, "The CVXOPT linear and quadratic cone program solvers" (2010), sections 4 and 5.
"""

from math import inf

import cython

from ipqp.data.model import Direction, Model, Point
from ipqp.engine.kernels.linear import LinearSolver
from ipqp.engine.kernels.residuals import ResidualVectors
from ipqp.engine.parameters import LEAST_APPROACH, LEAST_GAIN


class Blends:
    """Some shares of the way from one direction to another, which one pass tries all at once.

    A blend's *rate* is the lowest share of itself by which a full step changes a value.
    """

    weight: list[float]
    primal_rate: list[float]
    dual_rate: list[float]

    def __init__(self) -> None:
        self.count = len(self.weight)

    def reset(self) -> None:
        for k in range(self.count):
            self.weight[k] = 1 - float(k) / self.count
            # The rates that allow a full step all count as equal.
            self.primal_rate[k] = self.dual_rate[k] = -LEAST_APPROACH

    def longest(self) -> int:
        """The blend that allows the longest steps. A smaller weight has to gain notably."""
        best, longest = 0, 0.0
        for k in range(self.count):
            steps = 1 / max(1.0, -self.primal_rate[k]) + 1 / max(1.0, -self.dual_rate[k])
            if steps > (1 + LEAST_GAIN) * longest:
                best, longest = k, steps
        return best


class Cone:
    """All of a model's cones of one kind, which own some of each point's s and z.

    A kind overrides every method that it needs. It gets whole points, and knows which entries are
    its own. `is_dual` chooses z and the dual cone, in place of s and the cone itself.
    """

    degree: int

    def set_identity(self, point: Point) -> None:
        """Set s and z to the identity e, the centre of the cone."""

    def violation(self, point: Point, is_dual: bool) -> float:
        """The least t for which s + t·e is in the cone, or 0."""
        return 0

    def shift_inside(self, point: Point, is_dual: bool, margin: float) -> None:
        """Move s into the cone, and add margin·e."""

    def lower_distant_products(self, point: Point, size: float) -> None:
        """Where a slack is beyond `size`, shrink its multiplier in proportion."""

    def trace(self, point: Point, is_dual: bool) -> float:
        """eᵀs."""
        return 0

    def centre(self, point: Point, mu: float) -> None:
        """Move s and z onto s∘z = mu·e, keeping s − z."""

    def scale(self, point: Point, linear: LinearSolver) -> None:
        """Find the scaling at a point, and add it to the system. The methods below use it.

        So far R holds the rows' regularisation, and so does `row_shift`. Both may be lowered.
        """

    def complementarity(self, point: Point, change: Point, primal: float, dual: float) -> float:
        """sᵀz after steps of these lengths."""
        return 0

    def set_target(
        self, direction: Direction, point: Point, mu: float, affine: Direction | None
    ) -> None:
        """Ask for s∘z = mu·e, with the second-order term of `affine` unless that is None."""

    def set_corrector_target(
        self,
        direction: Direction,
        point: Point,
        base: Direction,
        primal: float,
        dual: float,
        low: float,
        high: float,
    ) -> None:
        """Add to the target of `base` what moves the products after the steps into [low, high]."""

    def write_rhs(
        self, direction: Direction, residuals: ResidualVectors, linear: LinearSolver
    ) -> None:
        """Write this kind's part of (f, g, h), for the target and the slacks' residuals."""

    def write_weights(self, residuals: ResidualVectors, error: float, linear: LinearSolver) -> None:
        """Write the inverse of the error that refinement may leave in each of its equations."""

    def complete(self, direction: Direction, residuals: ResidualVectors) -> None:
        """Recover Δs and Δz from the solution, and lower the maximum steps to the boundary."""

    def limit_blends(self, direction: Direction, base: Direction, blends: Blends) -> None:
        """Lower the rates of each blend of two directions to −1 / its maximum steps."""

    def damped_step(self, point: Point, direction: Direction, is_dual: bool, kept: float) -> float:
        """The step that leaves the blocking product at `kept`. Only bounds have such a product."""
        return 1


class Product(Cone):
    """The Cartesian product of two cones, which is a cone. Each operation goes to both."""

    def __init__(self, first: Cone, second: Cone) -> None:
        self._first, self._second, self.degree = first, second, first.degree + second.degree

    def set_identity(self, point: Point) -> None:
        self._first.set_identity(point)
        self._second.set_identity(point)

    def violation(self, point: Point, is_dual: bool) -> float:
        return max(self._first.violation(point, is_dual), self._second.violation(point, is_dual))

    def shift_inside(self, point: Point, is_dual: bool, margin: float) -> None:
        self._first.shift_inside(point, is_dual, margin)
        self._second.shift_inside(point, is_dual, margin)

    def lower_distant_products(self, point: Point, size: float) -> None:
        self._first.lower_distant_products(point, size)
        self._second.lower_distant_products(point, size)

    def trace(self, point: Point, is_dual: bool) -> float:
        return self._first.trace(point, is_dual) + self._second.trace(point, is_dual)

    def centre(self, point: Point, mu: float) -> None:
        self._first.centre(point, mu)
        self._second.centre(point, mu)

    def scale(self, point: Point, linear: LinearSolver) -> None:
        self._first.scale(point, linear)
        self._second.scale(point, linear)

    def complementarity(self, point: Point, change: Point, primal: float, dual: float) -> float:
        of_first = self._first.complementarity(point, change, primal, dual)
        return of_first + self._second.complementarity(point, change, primal, dual)

    def set_target(
        self, direction: Direction, point: Point, mu: float, affine: Direction | None
    ) -> None:
        self._first.set_target(direction, point, mu, affine)
        self._second.set_target(direction, point, mu, affine)

    def set_corrector_target(
        self,
        direction: Direction,
        point: Point,
        base: Direction,
        primal: float,
        dual: float,
        low: float,
        high: float,
    ) -> None:
        self._first.set_corrector_target(direction, point, base, primal, dual, low, high)
        self._second.set_corrector_target(direction, point, base, primal, dual, low, high)

    def write_rhs(
        self, direction: Direction, residuals: ResidualVectors, linear: LinearSolver
    ) -> None:
        self._first.write_rhs(direction, residuals, linear)
        self._second.write_rhs(direction, residuals, linear)

    def write_weights(self, residuals: ResidualVectors, error: float, linear: LinearSolver) -> None:
        self._first.write_weights(residuals, error, linear)
        self._second.write_weights(residuals, error, linear)

    def complete(self, direction: Direction, residuals: ResidualVectors) -> None:
        self._first.complete(direction, residuals)
        self._second.complete(direction, residuals)

    def limit_blends(self, direction: Direction, base: Direction, blends: Blends) -> None:
        self._first.limit_blends(direction, base, blends)
        self._second.limit_blends(direction, base, blends)

    def damped_step(self, point: Point, direction: Direction, is_dual: bool, kept: float) -> float:
        of_first = self._first.damped_step(point, direction, is_dual, kept)
        return min(of_first, self._second.damped_step(point, direction, is_dual, kept))


class Cones:
    """What the methods ask of the `product` of all the kinds."""

    def __init__(self, model: Model, product: Cone) -> None:
        self.product, self.degree = product, product.degree
        self._is_small, self._blends = model.is_small, Blends()

    def shift_inside(
        self, point: Point, is_dual: bool, least_margin: float, factor: float
    ) -> float:
        """Shift s by `factor` times its worst violation, or its least margin. Return the shift."""
        shift = factor * max(least_margin, self.product.violation(point, is_dual))
        self.product.shift_inside(point, is_dual, shift)
        return shift

    def raise_small_products(self, point: Point) -> None:
        """Mehrotra's second shift, which lifts every pair to the scale of the largest products."""
        products = self.product.complementarity(point, point, 0, 0)
        slacks, multipliers = self.product.trace(point, False), self.product.trace(point, True)
        self.product.shift_inside(point, False, products / (2 * multipliers))
        self.product.shift_inside(point, True, products / (2 * slacks))

    def centre(self, point: Point, mu: float) -> None:
        self.product.centre(point, mu)
        point.update_y()

    def mu_after(self, point: Point, change: Point, primal: float, dual: float) -> float:
        return self.product.complementarity(point, change, primal, dual) / max(self.degree, 1)

    def step_lengths(self, point: Point, direction: Direction, share: float) -> tuple[float, float]:
        """Mehrotra's rule: stop where the blocking product is `share` of the mean product."""
        primal, dual = direction.longest_steps()
        kept = share * self.mu_after(point, direction, primal, dual)
        primal = self.product.damped_step(point, direction, False, kept)
        return primal, self.product.damped_step(point, direction, True, kept)

    def keep_best_blend(self, direction: Direction, base: Direction) -> None:
        """Keep the share of the way from `base` to `direction` that allows the longest steps."""
        if self._is_small:
            self._keep_best_blend(direction, base)
        else:
            with cython.nogil:
                self._keep_best_blend(direction, base)

    def _keep_best_blend(self, direction: Direction, base: Direction) -> None:
        self._blends.reset()
        self.product.limit_blends(direction, base, self._blends)
        best = self._blends.longest()
        if best:
            direction.blend_with(base, self._blends.weight[best])
            direction.max_primal_step = direction.max_dual_step = inf
            direction.limit_steps(self._blends.primal_rate[best], self._blends.dual_rate[best])
