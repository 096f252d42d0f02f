"""Newton directions towards the central path, all from one factorisation.

Every direction removes the residuals to first order. They differ in what they ask of the products
of slacks and multipliers, z∘Δs + s∘Δz = target::

    centred      target = μe − s∘z                      the affine direction has μ = 0
    combined     target = μe − s∘z − Δs∘Δz              with Δs and Δz of the affine direction
    corrector    target = the last one's, plus what brings a longer step's products near μ

Wright, "Primal-Dual Interior-Point Methods" (1997), chapter 10.
"""

from math import inf

import cython

from ipqp.data.model import Direction, Model
from ipqp.engine.cones.kinds import cones_of
from ipqp.engine.kernels.equations import write_diagonals, write_rhs, write_weights
from ipqp.engine.kernels.linear import LinearSolver
from ipqp.engine.parameters import FACTORISATION_TRIES
from ipqp.engine.refinement import Refinement
from ipqp.engine.regularisation import Regularisation
from ipqp.engine.residuals import Residuals
from ipqp.errors import FactorizationError
from ipqp.kkt import KKTSolver, NewtonSystem
from ipqp.runtime.memory import Memory


class Newton:
    """The methods of a solve share one. Directions start from the point that was last factored."""

    def __init__(
        self, model: Model, system: NewtonSystem, backend: KKTSolver, memory: Memory
    ) -> None:
        self.model, self.backend, self.memory = model, backend, memory
        self.cones = cones_of(model, memory)
        self.linear, self._cone = LinearSolver(system, backend, memory), self.cones.product
        self._owner_of_rhs: Direction | None = None
        self.solves_per_factor = backend.solves_per_factor

    def factor(
        self,
        residuals: Residuals,
        regularisation: Regularisation,
        convexification: tuple[float, float],
    ) -> None:
        """Factor at the residuals' point, and answer a breakdown with more regularisation.

        `convexification` is what `InertiaCorrection` adds to P, or zeros for a convex Q.
        """
        self._residuals, self._point, self._owner_of_rhs = residuals, residuals.point, None
        least_sizes = regularisation.least_sizes(residuals)
        for _ in range(FACTORISATION_TRIES):
            proximal = regularisation.primal, regularisation.dual
            try:
                if self.model.is_small:
                    self._write_and_factor(proximal, least_sizes, convexification)
                else:
                    with cython.nogil:
                        self._write_and_factor(proximal, least_sizes, convexification)
                return
            except FactorizationError:
                regularisation.strengthen()
        raise FactorizationError("regularisation does not mend the factorisation")

    def centred_direction(self, direction: Direction, mu: float) -> None:
        self._cone.set_target(direction, self._point, mu, None)
        self._solve(direction, 1)

    def affine_direction(self, direction: Direction) -> None:
        self.centred_direction(direction, 0)

    def combined_direction(
        self, direction: Direction, affine: Direction, mu: float, residual_share: float
    ) -> None:
        """A full step along it removes `residual_share` of the primal residuals."""
        self._cone.set_target(direction, self._point, mu, affine)
        self._solve(direction, residual_share)

    def centrality_corrector(
        self,
        direction: Direction,
        base: Direction,
        steps: tuple[float, float],
        low: float,
        high: float,
    ) -> None:
        """Move into [low, high] the products that these steps along `base` would give.

        Only as much of that correction is kept as lengthens the steps most.
        """
        self._cone.set_corrector_target(direction, self._point, base, steps[0], steps[1], low, high)
        self._solve(direction, base.residual_share)
        self.cones.keep_best_blend(direction, base)
        self._owner_of_rhs = None

    def refine(
        self, direction: Direction, errors: tuple[float, float], is_exact: bool, rounds: int
    ) -> Refinement:
        """Reduce the direction's primal and dual error to `errors`, in at most `rounds` solves.

        If `is_exact`, this also takes out the effect of the proximal terms.
        """
        found, linear = Refinement(), self.linear
        if direction is not self._owner_of_rhs:
            self._write_rhs(direction)
            self._owner_of_rhs = direction
        if self.model.is_small:
            self._measure_error(direction, errors, is_exact)
        else:
            with cython.nogil:
                self._measure_error(direction, errors, is_exact)
        found.first_error = linear.error_norm
        for _ in range(rounds):
            if not (linear.error_norm > 1 and linear.add_correction()):
                break
        found.last_error = linear.error_norm
        if linear.basis_size:
            self._complete(direction)
        n, m = self.model.system_columns, self.model.m
        found.primal_perturbation = linear.perturbation(0, n)
        found.dual_perturbation = linear.perturbation(n, n + m)
        return found

    def _solve(self, direction: Direction, residual_share: float) -> None:
        direction.residual_share, self._owner_of_rhs = residual_share, direction
        if self.model.is_small:
            self._write_and_solve(direction)
        else:
            with cython.nogil:
                self._write_and_solve(direction)

    # These run without the GIL.

    def _write_and_factor(
        self,
        proximal: tuple[float, float],
        least_sizes: tuple[float, float],
        convexification: tuple[float, float],
    ) -> None:
        write_diagonals(self.linear, self._residuals, proximal, least_sizes, convexification)
        self._cone.scale(self._point, self.linear)
        self.linear.factor()

    def _write_and_solve(self, direction: Direction) -> None:
        self._write_rhs(direction)
        self.linear.solve_for(direction)
        self._complete(direction)

    def _write_rhs(self, direction: Direction) -> None:
        write_rhs(self.linear, self._residuals, direction)
        self._cone.write_rhs(direction, self._residuals, self.linear)

    def _complete(self, direction: Direction) -> None:
        direction.max_primal_step = direction.max_dual_step = inf
        self._cone.complete(direction, self._residuals)

    def _measure_error(
        self, direction: Direction, errors: tuple[float, float], is_exact: bool
    ) -> None:
        write_weights(self.linear, self._residuals, errors)
        self._cone.write_weights(self._residuals, errors[0], self.linear)
        self.linear.begin_refinement(direction, is_exact)
