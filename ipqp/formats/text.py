"""What the writers of text formats share."""

import io
import math
from collections.abc import Iterable, Iterator
from itertools import islice

# By these formats' custom, a bound of this size is infinite.
NO_BOUND = 1e30
# Enough to make the calls to write cheap, without holding the whole text in memory.
_LINES_PER_WRITE = 10_000


def write_lines(lines: Iterator[str], stream: io.BufferedIOBase) -> None:
    while batch := list(islice(lines, _LINES_PER_WRITE)):
        stream.write(("\n".join(batch) + "\n").encode())


def section(keyword: str, lines: Iterable[str]) -> Iterator[str]:
    """The lines under their keyword, or nothing if there are none."""
    for index, line in enumerate(lines):
        if index == 0:
            yield keyword
        yield line


def is_stated(value: float) -> bool:
    """Whether a value differs from the default of 0, if only in its sign."""
    return value != 0 or math.copysign(1, value) < 0
