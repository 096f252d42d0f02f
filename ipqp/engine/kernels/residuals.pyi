from ipqp.data.model import Model, Point

class ResidualVectors:
    model: Model
    point: Point
    sets_slacks: bool
    mu: float
    primal_norm: float
    dual_norm: float
    x_norm: float
    y_norm: float
    gradient_norm: float
    multiplier_norm: float
    primal_peak: float
    dual_peak: float
    slope: float
    curvature: float
    support: float
    complementarity: float
    objective: float
    gap: float
    products: float
    phi: float
    primal_error: float
    dual_error: float
    primal_size: float
    dual_size: float
    def __init__(self, point: Point) -> None: ...
    def clear(self) -> None: ...
    def measure(self) -> None: ...
