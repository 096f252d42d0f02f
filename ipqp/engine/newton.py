"""Newton directions towards the central path, all from one factorisation.

Every direction removes the residuals to first order. They differ in what they ask of the products
of slacks and multipliers, z∘Δs + s∘Δz = target::

    centred      target = μe − s∘z                      the affine direction has μ = 0
    combined     target = μe − s∘z − Δs∘Δz              with Δs and Δz of the affine direction
    corrector    target = the last one's, plus what brings a longer step's products near μ

Wright, "Primal-Dual Interior-Point Methods" (1997), chapter 10.
"""

from ipqp.data.model import Direction, Model
from ipqp.engine.cones.kinds import cones_of
from ipqp.engine.kernels.equations import NewtonEquations
from ipqp.engine.kernels.linear import LinearSolver
from ipqp.engine.parameters import FACTORISATION_TRIES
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
        self.equations = NewtonEquations(self.cones, LinearSolver(system, backend, memory))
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
        self._point = residuals.point
        least_sizes = regularisation.least_sizes(residuals)
        for _ in range(FACTORISATION_TRIES):
            proximal = regularisation.primal, regularisation.dual
            try:
                self.equations.factor(residuals, proximal, least_sizes, convexification)
                return
            except FactorizationError:
                regularisation.strengthen()
        raise FactorizationError("regularisation does not mend the factorisation")

    def centred_direction(self, direction: Direction, mu: float) -> None:
        self.cones.set_target(direction, self._point, mu, None)
        self._solve(direction, 1)

    def affine_direction(self, direction: Direction) -> None:
        self.centred_direction(direction, 0)

    def combined_direction(
        self, direction: Direction, affine: Direction, mu: float, residual_share: float
    ) -> None:
        """A full step along it removes `residual_share` of the primal residuals."""
        self.cones.set_target(direction, self._point, mu, affine)
        self._solve(direction, residual_share)

    def centrality_corrector(
        self,
        direction: Direction,
        base: Direction,
        steps: tuple[float, float],
        low: float,
        high: float,
    ) -> None:
        """Move into [low, high] the products that these steps along `base` would give."""
        self.cones.set_corrector_target(direction, self._point, base, steps, low, high)
        self._solve(direction, base.residual_share)

    def _solve(self, direction: Direction, residual_share: float) -> None:
        direction.residual_share = residual_share
        self.equations.solve(direction)
