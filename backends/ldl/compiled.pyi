from collections.abc import Callable
from contextlib import AbstractContextManager

from ipqp._system import Kernel, NewtonSystem
from ipqp._typing import Vector

class ThreadPool:
    size: int
    def __init__(self, size: int) -> None: ...
    def assembled(
        self, setting: Callable[[], AbstractContextManager[object]]
    ) -> AbstractContextManager[None]: ...

class Factorization(Kernel):
    pool: ThreadPool
    solves_per_factor: float
    uses_blas: bool
    structure: dict[str, int]
    def __init__(self, system: NewtonSystem) -> None: ...
    def factor_array(self, diagonal: Vector) -> int: ...
    def solve_array(self, vector: Vector) -> None: ...
