from ipqp.data.aliases import Vector
from ipqp.problem import Problem

class Quality:
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    signed_gap: float
    excess: float
    primal_excess: float
    residual_excess: float
    def __init__(
        self, problem: Problem, x: Vector, y: Vector, z: Vector, eps_abs: float, eps_rel: float
    ) -> None: ...
