from ipqp.data.model import Direction
from ipqp.engine.cones.product import Cones
from ipqp.engine.kernels.linear import LinearSolver
from ipqp.engine.kernels.residuals import ResidualVectors

_Pair = tuple[float, float]

class NewtonEquations:
    linear: LinearSolver
    def __init__(self, cones: Cones, linear: LinearSolver) -> None: ...
    def factor(
        self,
        residuals: ResidualVectors,
        proximal: _Pair,
        least_sizes: _Pair,
        convexification: _Pair,
    ) -> None: ...
    def solve(self, direction: Direction) -> None: ...
    def keep_best_weight(self, direction: Direction, base: Direction) -> None: ...
    def begin_refinement(self, direction: Direction, errors: _Pair, is_exact: bool) -> None: ...
    def end_refinement(self, direction: Direction) -> _Pair: ...
