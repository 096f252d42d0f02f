from ipqp.data import Sparse
from ipqp.data.aliases import Vector
from ipqp.engine._model import Model

class Presolve:
    model: Model
    def __init__(
        self,
        Q: Sparse,
        c: Vector,
        A: Sparse,
        l: Vector,
        u: Vector,
        lb: Vector,
        ub: Vector,
        minimal: bool,
    ) -> None: ...
