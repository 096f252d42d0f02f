from ipqp.engine._model import Model
from ipqp.engine._point import Point
from ipqp.result import Iteration

class Residuals:
    mu: float
    primal_norm: float
    dual_norm: float
    x_norm: float
    y_norm: float
    dual_terms: float
    objective: float
    primal_error: float
    dual_error: float
    gap: float
    products: float
    phi: float
    primal_size: float
    dual_size: float
    primal_excess: float
    dual_excess: float
    gap_excess: float
    farkas_ratio: float
    ray_ratio: float
    def __init__(self, model: Model) -> None: ...
    def update(self, point: Point) -> None: ...
    def clear(self) -> None: ...
    def compare(self, eps_abs: float, eps_rel: float) -> float: ...
    def merit_excess(self, eps_abs: float, eps_rel: float) -> float: ...
    def describe(
        self, number: int, sense: float, offset: float, primal_step: float, dual_step: float
    ) -> Iteration: ...
