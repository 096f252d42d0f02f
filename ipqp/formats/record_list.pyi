from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

RECORD: np.dtype[np.void]

class Bound(IntEnum):
    LOWER = 0
    UPPER = 1

class Discrete(IntEnum):
    INTEGER = 0
    BINARY = 1
    SEMI_CONTINUOUS = 2
    SEMI_INTEGER = 3

class RecordList:
    def take(self) -> NDArray[np.void]: ...
