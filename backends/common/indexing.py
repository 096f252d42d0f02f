"""Picking the same entries from many vectors."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Positions: TypeAlias = NDArray[np.intp]


def quickest_index(positions: Positions) -> Positions | slice:
    """A slice, which copies nothing, if the ascending `positions` have no gap."""
    if len(positions) and positions[-1] - positions[0] + 1 == len(positions):
        return slice(positions[0], positions[-1] + 1)
    return positions
