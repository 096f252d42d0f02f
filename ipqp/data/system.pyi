import numpy as np
from numpy.typing import NDArray

from ipqp.data.aliases import Indices, Vector
from ipqp.data.sparse import Sparse

class NewtonSystem:
    n: int
    m: int
    p: int
    Q: Sparse
    A: Sparse
    bound_index: Indices
    bound_sign: Vector
    is_equality: NDArray[np.bool_]
    column_diagonal: Vector
    row_diagonal: Vector
    slack: Vector
    multiplier: Vector
    threads: int
    revision: int
    def __init__(
        self, Q: Sparse, A: Sparse, bound_index: Indices, bound_sign: Vector, threads: int = 1
    ) -> None: ...

def reduced_diagonal(system: NewtonSystem) -> Vector: ...
def reduced_rhs(system: NewtonSystem, rhs: Vector) -> Vector: ...
def expanded_solution(system: NewtonSystem, rhs: Vector, reduced_solution: Vector) -> Vector: ...
