"""What the scanners of text yield."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ipqp.formats.scanner import RECORD

# An array of RECORD, whose fields are row, column, value and line.
Records: TypeAlias = NDArray[np.void]


def no_records() -> Records:
    return np.empty(0, RECORD)
