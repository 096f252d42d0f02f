from ipqp.data import ProblemArrays
from ipqp.data.aliases import Vector

class Units:
    columns: Vector
    rows: Vector
    gradient: Vector
    objective: float
    def __init__(
        self, columns: Vector, rows: Vector, gradient: Vector, objective: float
    ) -> None: ...

class Tolerances:
    eps_abs: float
    eps_rel: float
    follows_data: bool
    units: Units
    def __init__(
        self, eps_abs: float, eps_rel: float, follows_data: bool, units: Units
    ) -> None: ...
    def absolute(self, unit: float) -> float: ...

class Errors:
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    over_tolerance: float
    primal_over_tolerance: float
    over_stated: float
    over_tolerance_at_worst: float
    primal_in_units: float
    dual_in_units: float
    violation_over_bound: float
    doubt_over_bound: float
    doubt_over_cost: float
    def __init__(
        self, arrays: ProblemArrays, x: Vector, y: Vector, z: Vector, tolerances: Tolerances
    ) -> None: ...

class Answer:
    x: Vector
    y: Vector
    z: Vector
    errors: Errors
    is_on_active_set: bool
    def __init__(
        self, x: Vector, y: Vector, z: Vector, errors: Errors, is_on_active_set: bool
    ) -> None: ...
    def copied_point(self) -> tuple[Vector, Vector, Vector]: ...
