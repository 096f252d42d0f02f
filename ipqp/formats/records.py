"""What the readers of text yield: the arrays that a `RecordList` hands over."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ipqp.formats.record_list import RECORD

# An array of RECORD, whose fields are row, column, value and line.
Records: TypeAlias = NDArray[np.void]


def no_records() -> Records:
    return np.empty(0, RECORD)


def with_mirror_images(triangle: Records) -> Records:
    """The entries of a symmetric matrix, from those of one triangle."""
    mirror = triangle[triangle["row"] != triangle["column"]]
    mirror["row"], mirror["column"] = mirror["column"].copy(), mirror["row"].copy()
    return np.concatenate([triangle, mirror])
