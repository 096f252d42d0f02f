from ipqp.data import ProblemArrays
from ipqp.data.aliases import Indices, Vector
from ipqp.engine.kernels.compiled import Model

class Presolve:
    share_left: float
    tally: dict[str, int]
    def __init__(
        self, arrays: ProblemArrays, varying: tuple[Indices, Indices, Indices] | None = None
    ) -> None: ...

def is_worth_presolve(arrays: ProblemArrays, fewest_entries: float) -> bool: ...

class Preparation:
    model: Model
    restorer: object
    presolve: Presolve | None
    def __init__(
        self,
        arrays: ProblemArrays,
        presolve: Presolve | None,
        is_minimal: bool,
        is_scaled: bool,
        may_be_nonconvex: bool,
    ) -> None: ...
    def follow(self, arrays: ProblemArrays, presolve: Presolve | None) -> bool: ...
    def project_curvature(self, diagonal: Vector) -> Vector: ...
