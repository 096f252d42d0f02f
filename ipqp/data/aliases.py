"""Type aliases that the modules share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]
# Whatever NumPy or scipy.sparse can turn into an array; checked when it is read.
MatrixLike: TypeAlias = Any
VectorLike: TypeAlias = Any
