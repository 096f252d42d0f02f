from ipqp.kkt import KKTSolver, NewtonSystem

class LinearSolver:
    first_error: float
    last_error: float
    primal_bias: float
    dual_bias: float
    factor_seconds: float
    solve_seconds: float
    def __init__(self, system: NewtonSystem, backend: KKTSolver) -> None: ...
