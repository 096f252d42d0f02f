from ipqp.data import Sparse
from ipqp.data.aliases import Indices, Vector
from ipqp.kkt import NewtonSystem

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
