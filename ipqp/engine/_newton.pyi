from ipqp.engine._linear import LinearSolver
from ipqp.engine._model import Model
from ipqp.engine._point import Direction, Point
from ipqp.engine._residuals import Residuals
from ipqp.kkt import KKTSolver, NewtonSystem

class Newton:
    model: Model
    linear: LinearSolver
    point: Point
    residuals: Residuals
    def __init__(self, model: Model, system: NewtonSystem, backend: KKTSolver) -> None: ...
    def factor(self, primal_shift: float, dual_shift: float, curvature: float) -> None: ...
    def allow(self, errors: tuple[float, float], exact: bool) -> None: ...
    def aim(self, direction: Direction, mu: float) -> None: ...
    def correct(self, direction: Direction, predictor: Direction, mu: float) -> None: ...
    def recentre(
        self,
        direction: Direction,
        base: Direction,
        primal_step: float,
        dual_step: float,
        low: float,
        high: float,
    ) -> None: ...
    def refine(self, direction: Direction, rounds: int) -> None: ...
