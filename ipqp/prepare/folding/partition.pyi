from ipqp.data import ProblemArrays, Sparse
from ipqp.data.aliases import Indices, Vector

class Partition:
    lines: int
    count: int
    changed_count: int
    visits: int
    def __init__(self, lines: int, mask: int) -> None: ...
    def sign_with(self, *vectors: Vector) -> None: ...
    def gather(self, matrix: Sparse, others: Partition) -> None: ...
    def receive(self, matrix: Sparse, others: Partition) -> None: ...
    def split(self) -> int: ...
    def classes(self) -> Classes: ...

class Classes:
    lines: int
    count: int
    of_line: Indices
    first_lines: Indices
    sizes: Indices
    def share(self, *vectors: Vector) -> bool: ...
    def share_entries(self, matrix: Sparse, others: Classes) -> bool: ...

def has_inequality(lower: Vector, upper: Vector) -> bool: ...
def folded_matrices(
    Q: Sparse, At: Sparse, columns: Classes, rows: Classes
) -> tuple[Sparse, Sparse] | None: ...
def folded_arrays(
    whole: ProblemArrays,
    Q: Sparse,
    c: Vector,
    A: Sparse,
    l: Vector,
    u: Vector,
    lb: Vector,
    ub: Vector,
) -> ProblemArrays: ...
