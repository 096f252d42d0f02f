"""What the scan of an MPS file yields: its entries, each with the line that it came from."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ipqp.formats.scanner import RECORD

# An array of RECORD, whose fields are row, column, value and line.
Records: TypeAlias = NDArray[np.void]


def _no_records() -> Records:
    return np.empty(0, RECORD)


@dataclass
class Sections:
    """An MPS file's content before it is interpreted. N rows still count as rows."""

    name: str = ""
    maximize: bool = False
    objective: int = -1
    """The objective's row, or −1 if there is none."""
    row_names: list[str] = field(default_factory=list)
    row_types: bytes = b""
    column_names: list[str] = field(default_factory=list)
    entries: Records = field(default_factory=_no_records)
    right_sides: Records = field(default_factory=_no_records)
    ranges: Records = field(default_factory=_no_records)
    long_ranges: dict[int, str] = field(default_factory=dict)
    """By row, the text of each range that is longer than `LONGEST_DOUBLE`."""
    bounds: Records = field(default_factory=_no_records)
    quadratic: Records = field(default_factory=_no_records)
    quadratic_keyword: str = "QUADOBJ"
