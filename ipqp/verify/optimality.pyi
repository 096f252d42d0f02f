from ipqp.data import ProblemArrays
from ipqp.data.aliases import Vector

class Tolerances:
    eps_abs: float
    eps_rel: float
    resolution: float
    local: float
    allows_rounding: bool
    is_loosened: bool
    def __init__(self, eps_abs: float, eps_rel: float) -> None: ...

class Errors:
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    product_ratio: float
    needs_last_digits: bool
    parts: tuple[Errors, ...]
    over_tolerance: float
    over_usual_tolerance: float
    over_tolerance_at_worst: float
    def __init__(
        self,
        arrays: ProblemArrays,
        x: Vector,
        y: Vector,
        z: Vector,
        tolerances: Tolerances,
        conflict: tuple[Vector, Vector] | None = None,
        parts: tuple[Errors, ...] = (),
    ) -> None: ...
    def is_feasible(self) -> bool: ...
    def misses_last_digits(self) -> bool: ...
    def allowed_violations(self) -> Vector: ...
    def may_hide_a_conflict(self) -> bool: ...
    def may_hide_costs(self) -> bool: ...
    def may_hide_a_ray(self) -> bool: ...
    def rests_on_rounding(self) -> bool: ...
