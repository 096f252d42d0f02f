from contextvars import ContextVar
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ipqp.data.aliases import Indices, MatrixLike, Vector, VectorLike

class Memory: ...

class Sparse:
    rows: int
    columns: int
    nnz: int
    indptr: Indices
    indices: Indices
    data: Vector
    @property
    def shape(self) -> tuple[int, int]: ...
    def tocsc(self) -> scipy.sparse.csc_array[np.float64]: ...
    def times(self, x: Vector) -> Vector: ...
    def with_values(self, values: Vector) -> Sparse: ...
    def transposed(self) -> Sparse: ...
    def has_pattern_of(self, other: Sparse) -> bool: ...
    def equals(self, other: Sparse) -> bool: ...

def zero_matrix(rows: int, columns: int) -> Sparse: ...
def from_columns(
    data: Vector, indices: Indices, indptr: Indices, rows: int, columns: int
) -> Sparse | None: ...
def stacked(top: Sparse, bottom: Sparse) -> Sparse: ...
def checked_vector(given: VectorLike, name: str, size: int = -1) -> Vector: ...
def checked_bounds(
    lower: VectorLike, upper: VectorLike, lower_name: str, upper_name: str, size: int
) -> tuple[Vector, Vector]: ...
def checked_matrix(given: MatrixLike, name: str) -> Sparse: ...
def checked_rows(given: MatrixLike, name: str, columns: int, cost_name: str) -> Sparse: ...
def checked_symmetric(Q: Sparse, name: str) -> Sparse: ...
def stacked_constraints(
    G: MatrixLike, h: VectorLike, A: MatrixLike, b: VectorLike, columns: int
) -> tuple[Sparse, Vector, Vector]: ...

class ProblemArrays:
    Q: Sparse
    c: Vector
    A: Sparse
    l: Vector
    u: Vector
    lb: Vector
    ub: Vector
    def __init__(
        self,
        Q: MatrixLike,
        c: VectorLike,
        A: MatrixLike,
        l: VectorLike,
        u: VectorLike,
        lb: VectorLike,
        ub: VectorLike,
    ) -> None: ...
    def replaced(self, changes: dict[str, Any]) -> ProblemArrays: ...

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

class LimitReached(Exception): ...

watched_progress: ContextVar[object]

def checkpoint() -> int: ...
