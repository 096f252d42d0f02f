"""The values that each variable may take: its bounds, and any integrality that is to be dropped."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ipqp.data.aliases import Vector
from ipqp.data.conversion import CROSSING_BY_ROUNDING, INFINITE_LIMIT
from ipqp.formats.errors import LineError, Remark
from ipqp.formats.record_list import Bound, Discrete
from ipqp.formats.records import Records

_KINDS = {
    Discrete.INTEGER: "an integer",
    Discrete.BINARY: "a binary",
    Discrete.SEMI_CONTINUOUS: "a semi-continuous",
    Discrete.SEMI_INTEGER: "a semi-integer",
}


class Domains:
    """The variables' bounds. A format's defaults go into `lb` and `ub` between the steps.

    Parameters
    ----------
    bounds : Records
        Each has a `Bound` as its row. Of two on one side of a variable, the later holds.
    discrete : Records
        Each has a `Discrete` as its row.
    """

    def __init__(self, names: Sequence[str], bounds: Records, discrete: Records) -> None:
        self._names, self._bounds, self._discrete = names, bounds, discrete
        self.lb, self.ub = np.zeros(len(names)), np.full(len(names), np.inf)
        self.remarks: list[Remark] = []

    def apply(self, side: Bound) -> None:
        """Take the stated bounds on one side."""
        chosen = np.flatnonzero(self._bounds["row"] == side)
        chosen = chosen[np.argsort(self._bounds["column"][chosen], kind="stable")]
        columns, values = self._bounds["column"][chosen], self._bounds["value"][chosen]
        is_last = np.diff(columns, append=-1) != 0
        vector = self.lb if side == Bound.LOWER else self.ub
        vector[columns[is_last]] = values[is_last]
        # A side that is first freed and then bounded means the same to every program.
        overruled = ~is_last[:-1] & (values[:-1] != values[1:]) & np.isfinite(values[:-1])
        if overruled.any():
            first, second = self._bounds[chosen[overruled.argmax() :][:2]]
            others = f", as {overruled.sum() - 1} more bounds do" if overruled.sum() > 1 else ""
            text = (
                f"the {side.name.lower()} bound {second['value']} on "
                f"{self._names[first['column']]!r} replaces {first['value']} from line "
                f"{first['line']}{others}; some programs keep the first"
            )
            self.remarks.append(Remark(second["line"], text))

    def make_continuous(self, relax: bool) -> None:
        """Give each discrete variable the interval that spans its values, or refuse it."""
        if len(self._discrete) == 0:
            return
        first = self._discrete[0]
        example = f"{self._names[first['column']]!r} is {_KINDS[first['row']]} variable"
        if not relax:
            raise LineError(
                first["line"],
                f"{example}, and ipqp solves continuous problems only; relax=True (--relax on "
                "the command line) reads the continuous relaxation",
            )
        binary = self._of_kind(Discrete.BINARY)
        self.lb[binary], self.ub[binary] = self.lb[binary].clip(min=0), self.ub[binary].clip(max=1)
        semi = self._of_kind(Discrete.SEMI_CONTINUOUS, Discrete.SEMI_INTEGER)
        self.lb[semi], self.ub[semi] = self.lb[semi].clip(max=0), self.ub[semi].clip(min=0)
        count = len(np.unique(self._discrete["column"]))
        text = f"{example}; integrality is dropped from {count} in all, so this is a relaxation"
        self.remarks.append(Remark(first["line"], text))

    def check(self) -> None:
        empty = cannot_be_met(self.lb, self.ub)
        if empty.any():
            j = int(empty.argmax())
            line = self._bounds["line"][self._bounds["column"] == j][-1]
            raise impossible(f"column {self._names[j]!r}", self.lb[j], self.ub[j], line)

    def _of_kind(self, *kinds: Discrete) -> NDArray[np.int32]:
        return np.asarray(self._discrete["column"][np.isin(self._discrete["row"], kinds)])


def cannot_be_met(lower: Vector, upper: Vector) -> NDArray[np.bool_]:
    with np.errstate(over="ignore", invalid="ignore"):
        is_ordered = (lower <= upper) | (lower - upper <= CROSSING_BY_ROUNDING * abs(upper))
    return ~(is_ordered & (lower < INFINITE_LIMIT) & (upper > -INFINITE_LIMIT))


def impossible(owner: str, lower: float, upper: float, line: int) -> LineError:
    return LineError(line, f"{owner} must lie between {lower} and {upper}, which no value does")
