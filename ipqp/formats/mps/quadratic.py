"""The matrix that QUADOBJ, QSECTION or QMATRIX states."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipqp.data.conversion import ASYMMETRY_OF_DATA
from ipqp.formats.errors import LineError
from ipqp.formats.mps.records import Sections
from ipqp.formats.records import Records, with_mirror_images


def quadratic_term(sections: Sections) -> sp.csc_array[np.float64]:
    """Return Q with both triangles. Repeated entries add up."""
    records, n = sections.quadratic, len(sections.column_names)
    off_diagonal = records[records["row"] != records["column"]]
    if sections.quadratic_keyword == "QMATRIX":
        _check_both_triangles(off_diagonal, sections.column_names)
    else:
        _check_one_triangle(off_diagonal, sections)
        records = with_mirror_images(records)
    return sp.csc_array((records["value"], (records["row"], records["column"])), shape=(n, n))


def _check_one_triangle(records: Records, sections: Sections) -> None:
    pair, below = _pairs(records)
    in_both = np.bincount(pair, below).astype(bool) & np.bincount(pair, ~below).astype(bool)
    if in_both.any():
        k = in_both[pair].argmax()
        mirror = records[(pair == pair[k]) & (below != below[k])][0]
        raise LineError(
            mirror["line"],
            f"{sections.quadratic_keyword} must list one triangle of Q, but lists both: "
            f"{_place(mirror, sections.column_names)} mirrors line {records['line'][k]}. "
            "Remove one triangle, or call the section QMATRIX",
        )


def _check_both_triangles(records: Records, names: list[str]) -> None:
    pair, below = _pairs(records)
    lower, upper = (np.bincount(pair, records["value"] * half) for half in (below, ~below))
    with np.errstate(over="ignore", invalid="ignore"):
        differs = abs(lower - upper) > ASYMMETRY_OF_DATA * np.minimum(abs(lower), abs(upper))
    if differs.any():
        k = differs[pair].argmax()
        own, mirror = (lower, upper) if below[k] else (upper, lower)
        raise LineError(
            records["line"][k],
            f"QMATRIX must list both triangles of a symmetric Q, but {_place(records[k], names)} "
            f"is {own[pair[k]]} and its mirror image is {mirror[pair[k]]}. "
            "A section with one triangle is called QUADOBJ",
        )


def _pairs(records: Records) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Give mirror images the same number, and tell which entries lie below the diagonal."""
    rows, columns = records["row"].astype(np.int64), records["column"].astype(np.int64)
    # An index has 32 bits, so one 64-bit key holds both.
    keys = np.minimum(rows, columns) * 2**32 + np.maximum(rows, columns)
    return np.unique(keys, return_inverse=True)[1], rows > columns


def _place(record: np.void, names: list[str]) -> str:
    return f"({names[record['row']]}, {names[record['column']]})"
