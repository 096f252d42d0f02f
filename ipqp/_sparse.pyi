import numpy as np
import scipy.sparse

from ipqp._typing import Indices, Vector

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
    def has_pattern_of(self, other: Sparse) -> bool: ...

def zeros(rows: int, columns: int) -> Sparse: ...
