"""Names that MPS cannot hold: stand-ins in the entries, and the originals in opening comments.

Other programs see a valid file with plain names. The comments look like this::

    *ipqp ["row", "max_load", "max load"]
    *ipqp ["unnamed", "column", ""]
"""

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from ipqp.formats.errors import LineError
from ipqp.formats.mps.sections import KEYWORDS
from ipqp.problem import Problem

_PREFIX = "*ipqp "
_OPENING_COMMENTS = re.compile(rb"(?:\*[^\r\n]*+|\s++)*+")
_TROUBLESOME = re.compile(r"^[$*']|\s")


class Names(NamedTuple):
    title: str
    rows: Sequence[str] | None
    columns: Sequence[str] | None


class StandIns:
    """A problem's names as they go into a file: unique, printable and without spaces."""

    def __init__(self, problem: Problem) -> None:
        self.comments: list[str] = []
        self.title = problem.name
        if not self.title.isprintable() or self.title != self.title.strip():
            self.title = _plain(self.title)
            self._note("title", self.title, problem.name)
        self.rows = self._choose("row", problem.row_names, problem.m)
        self.columns = self._choose("column", problem.column_names, problem.n)
        # Some readers mistake a set's name for the row or column that shares it.
        taken = {*self.rows, *self.columns}
        self.objective, self.set = _unused("OBJ", taken), _unused("SET", taken)

    def _choose(self, kind: str, given: Sequence[str] | None, size: int) -> list[str]:
        if given is None:
            self._note("unnamed", kind, "")
            return _numbered(kind, size)
        taken, kept, chosen = set(given), set(), []
        for index, name in enumerate(given):
            stand_in = _plain(name)
            if stand_in == name and name not in kept:
                kept.add(name)
            else:
                stand_in = _unused(stand_in, taken, index)
                self._note(kind, stand_in, name)
            chosen.append(stand_in)
        return chosen

    def _note(self, *fields: str) -> None:
        self.comments.append(_PREFIX + json.dumps(fields))


def restore_names(content: bytes, title: str, rows: list[str], columns: list[str]) -> Names:
    """Undo `StandIns`. A name that has been edited since is kept as it stands."""
    notes = _notes(content)

    def originals(kind: str, names: list[str]) -> list[str] | None:
        if ("unnamed", kind) in notes and names == _numbered(kind, len(names)):
            return None
        return [notes.get((kind, name), name) for name in names] if notes else names

    title = notes.get(("title", title), title)
    return Names(title, originals("row", rows), originals("column", columns))


def _notes(content: bytes) -> dict[tuple[str, str], str]:
    opening = _OPENING_COMMENTS.match(content)
    notes = {}
    for number, line in enumerate(opening[0].splitlines() if opening else (), start=1):
        if line.startswith(f"{_PREFIX}[".encode()):
            try:
                kind, stand_in, original = map(str, json.loads(line[len(_PREFIX) :]))
            except (ValueError, RecursionError):
                raise LineError(number, "this comment on a name is damaged; remove it") from None
            notes[kind, stand_in] = original
    return notes


def _numbered(kind: str, size: int) -> list[str]:
    letter = kind[0].upper()
    return [f"{letter}{index}" for index in range(size)]


def _plain(name: str) -> str:
    if not name.isprintable():
        name = "".join(letter if letter.isprintable() else "_" for letter in name)
    name = _TROUBLESOME.sub("_", name)
    return name + "_" if not name or name.upper() in KEYWORDS else name


def _unused(name: str, taken: set[str], index: int = 0) -> str:
    while name in taken:
        name = f"{name}_{index}"
    taken.add(name)
    return name
