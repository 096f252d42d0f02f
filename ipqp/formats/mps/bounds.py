"""The bounds on the rows and columns, as RHS, RANGES and BOUNDS state them."""

from decimal import Context, Decimal

import numpy as np
from numpy.typing import NDArray

from ipqp.data.aliases import Vector
from ipqp.data.conversion import CROSSING_BY_ROUNDING, INFINITE_LIMIT
from ipqp.formats.errors import LineError
from ipqp.formats.mps.records import Records, Sections
from ipqp.formats.scanner import BOUND_TYPES

# Twice the digits of a double; what overflows becomes infinite instead of raising.
_PRECISE = Context(prec=34, traps=[])


def row_bounds(sections: Sections) -> tuple[Vector, Vector]:
    """Return l and u for every row, N rows included."""
    types = np.frombuffer(sections.row_types, "S1")
    side = np.zeros(len(types))
    side[sections.right_sides["row"]] = sections.right_sides["value"]
    l = np.where((types == b"E") | (types == b"G"), side, -np.inf)
    u = np.where((types == b"E") | (types == b"L"), side, np.inf)

    ranges = sections.ranges[types[sections.ranges["row"]] != b"N"]
    rows, width = ranges["row"], ranges["value"]
    upward = (types[rows] == b"G") | ((types[rows] == b"E") & (width > 0))
    with np.errstate(invalid="ignore", over="ignore"):
        far = side[rows] + np.where(upward, abs(width), -abs(width))
    for k in np.flatnonzero(np.isin(rows, list(sections.long_ranges)) & np.isfinite(far)):
        far[k] = _precise_sum(side[rows[k]], sections.long_ranges[rows[k]], upward[k])
    u[rows[upward]], l[rows[~upward]] = far[upward], far[~upward]

    empty = _cannot_be_met(l, u)
    if empty.any():
        row = empty.argmax()
        records = sections.right_sides[sections.right_sides["row"] == row]
        raise _impossible(f"row {sections.row_names[row]!r}", l[row], u[row], records)
    return l, u


def column_bounds(sections: Sections) -> tuple[Vector, Vector]:
    """Return lb and ub. Of two bounds on one side of a variable, the later holds."""
    records, n = sections.bounds, len(sections.column_names)
    lb, ub = np.zeros(n), np.full(n, np.inf)
    columns, values = _last_of(records, ("UP", "FX"), ("FR", "PL"), np.inf)
    ub[columns] = values
    lb[ub < 0] = -np.inf  # the default of 0 gives way to a negative upper bound
    columns, values = _last_of(records, ("LO", "FX"), ("FR", "MI"), -np.inf)
    lb[columns] = values
    empty = _cannot_be_met(lb, ub)
    if empty.any():
        j = empty.argmax()
        name = f"column {sections.column_names[j]!r}"
        raise _impossible(name, lb[j], ub[j], records[records["column"] == j])
    return lb, ub


def _last_of(
    records: Records, finite: tuple[str, ...], infinite: tuple[str, ...], infinity: float
) -> tuple[NDArray[np.int32], Vector]:
    """The columns that have a bound of one of these types, and the value of each one's last."""

    def among(types: tuple[str, ...]) -> NDArray[np.bool_]:
        return np.isin(records["row"], [BOUND_TYPES.index(kind) for kind in types])

    chosen = among(finite + infinite)
    values = np.where(among(infinite), infinity, records["value"])[chosen]
    columns, last = np.unique(records["column"][chosen][::-1], return_index=True)
    return columns, values[::-1][last]


def _precise_sum(side: float, width: str, upward: bool) -> float:
    """Add a range that has more digits than a double without rounding it to one first."""
    magnitude = _PRECISE.abs(_PRECISE.create_decimal(width.lower().replace("d", "e")))
    move = _PRECISE.add if upward else _PRECISE.subtract
    return float(move(Decimal.from_float(side), magnitude))


def _cannot_be_met(lower: Vector, upper: Vector) -> NDArray[np.bool_]:
    with np.errstate(over="ignore", invalid="ignore"):
        is_ordered = (lower <= upper) | (lower - upper <= CROSSING_BY_ROUNDING * abs(upper))
    return ~(is_ordered & (lower < INFINITE_LIMIT) & (upper > -INFINITE_LIMIT))


def _impossible(owner: str, lower: float, upper: float, records: Records) -> LineError:
    cause = f"{owner} must lie between {lower} and {upper}, which no value does"
    return LineError(records["line"][-1], cause)
