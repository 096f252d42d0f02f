"""What the scan of an MPS file yields: its entries, each with the line that it came from."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

# In a quadratic section `row` is the first of two columns, and in BOUNDS it is the bound's type.
RECORD = np.dtype([("row", "i4"), ("column", "i4"), ("value", "f8"), ("line", "i8")])
Records: TypeAlias = NDArray[np.void]

BOUND_TYPES = ("LO", "UP", "FX", "FR", "MI", "PL")
# No double takes more characters than this, so a longer number may carry more precision.
LONGEST_DOUBLE = 24


class LineError(Exception):
    """A fault on a known line. `read` adds the file's name and raises it as a FormatError."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line, self.cause = line, cause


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
