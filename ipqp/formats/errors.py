"""How a reader of text reports a fault, or something that the caller should know."""

from typing import NamedTuple


class LineError(Exception):
    """A fault on a known line. `read` adds the file's name and raises it as a FormatError."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line, self.cause = line, cause


class Remark(NamedTuple):
    """`read` adds the file's name and issues it as a warning."""

    line: int
    text: str
