from ipqp.kkt import KKTSolver, NewtonSystem
from ipqp.runtime.memory import Memory

class LinearSolver:
    error_norm: float
    factor_seconds: float
    solve_seconds: float
    def __init__(self, system: NewtonSystem, backend: KKTSolver, memory: Memory) -> None: ...
    def add_correction(self) -> bool: ...
