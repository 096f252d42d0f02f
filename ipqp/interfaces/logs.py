"""The log of a solve, in the file that a tool asks for."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TextIO


@contextmanager
def logging_to(path: str | os.PathLike[str] | None, echoes: bool = False) -> Iterator[None]:
    """Send what is printed to the file, if there is one. With `echoes`, it is shown as well."""
    if not path:
        yield
        return
    with (
        Path(path).open("w", encoding="utf-8") as log,
        redirect_stdout(_Both(log, sys.stdout) if echoes else log),
    ):
        yield


class _Both:
    def __init__(self, *streams: TextIO) -> None:
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            stream.write(text)
        return len(text)

    def flush(self) -> None:
        for stream in self._streams:
            stream.flush()
