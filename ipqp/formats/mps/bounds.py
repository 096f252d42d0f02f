"""The bounds on the rows and columns, as RHS, RANGES and BOUNDS state them."""

from decimal import Context, Decimal

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.formats.domains import Domains, cannot_be_met, impossible
from ipqp.formats.mps.records import Sections
from ipqp.formats.record_list import Bound, Discrete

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

    empty = cannot_be_met(l, u)
    if empty.any():
        row = empty.argmax()
        line = sections.right_sides["line"][sections.right_sides["row"] == row][-1]
        raise impossible(f"row {sections.row_names[row]!r}", l[row], u[row], line)
    return l, u


def column_domains(sections: Sections, relax: bool) -> Domains:
    domains = Domains(sections.column_names, sections.bounds, sections.discrete)
    # To most programs, an integer variable that BOUNDS does not mention is binary.
    integers = sections.discrete["column"][sections.discrete["row"] == Discrete.INTEGER]
    domains.ub[np.setdiff1d(integers, sections.bounds["column"])] = 1
    domains.apply(Bound.UPPER)
    domains.lb[domains.ub < 0] = -np.inf  # The default of 0 gives way to a negative upper bound.
    domains.apply(Bound.LOWER)
    domains.make_continuous(relax)
    domains.check()
    return domains


def _precise_sum(side: float, width: str, upward: bool) -> float:
    """Add a range that has more digits than a double without rounding it to one first."""
    magnitude = _PRECISE.abs(_PRECISE.create_decimal(width.lower().replace("d", "e")))
    move = _PRECISE.add if upward else _PRECISE.subtract
    return float(move(Decimal.from_float(side), magnitude))
