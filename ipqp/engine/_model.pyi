from ipqp._sparse import Sparse
from ipqp._system import NewtonSystem
from ipqp._typing import Indices, Vector

class Model:
    n: int
    m: int
    bounds: int
    p: int
    Q: Sparse
    A: Sparse
    constant: float
    cost_unit: float
    def new_system(self, threads: int) -> NewtonSystem: ...
    def take_over(self, system: NewtonSystem) -> bool: ...
    def curved_columns(self) -> int: ...
    def largest_datum(self) -> float: ...
    def limits(self) -> tuple[Indices, Vector, Vector]: ...
