from ipqp._sparse import Sparse
from ipqp._typing import Indices, Vector

class NewtonSystem:
    n: int
    m: int
    p: int
    Q: Sparse
    A: Sparse
    bound_index: Indices
    bound_sign: Vector
    column_diagonal: Vector
    row_diagonal: Vector
    slack: Vector
    multiplier: Vector
    threads: int
    revision: int
    def __init__(
        self, Q: Sparse, A: Sparse, bound_index: Indices, bound_sign: Vector, threads: int = 1
    ) -> None: ...
    def _reduced_diagonal(self) -> Vector: ...
    def _reduce(self, rhs: Vector) -> Vector: ...
    def _expand(self, rhs: Vector, reduced_solution: Vector) -> Vector: ...

class Kernel: ...
