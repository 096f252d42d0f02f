"""Keeps a folding from one update of a problem to the next.

New classes need a new analysis, so they are sought only if that is needed anyway: when the pattern
has changed, or when an update has broken the old ones.
"""

from ipqp.data import ProblemArrays
from ipqp.prepare.folding.folding import Folding, checked_folding, fits_vectors
from ipqp.prepare.folding.refinement import find_folding

# After so many updates that broke the classes, the problem stays whole.
MOST_BREAKS = 2


class FoldingKeeper:
    """Finds the folding for each problem of a sequence, or None where none is worthwhile."""

    def __init__(self) -> None:
        self._last: ProblemArrays | None = None
        self._folding: Folding | None = None
        self._breaks = 0

    def folding_for(self, arrays: ProblemArrays) -> Folding | None:
        last, self._last = self._last, None  # An interruption leaves nothing to be reused.
        if last is None or not (
            last.A.has_pattern_of(arrays.A) and last.Q.has_pattern_of(arrays.Q)
        ):
            self._folding = find_folding(arrays)
            self._breaks = 0
        elif self._folding is not None:
            self._folding = _followed(self._folding, last, arrays) or self._after_break(arrays)
        self._last = arrays
        return self._folding

    def give_up(self) -> None:
        """Leave the problem whole until its pattern changes."""
        self._folding = None

    def _after_break(self, arrays: ProblemArrays) -> Folding | None:
        self._breaks += 1
        return find_folding(arrays) if self._breaks < MOST_BREAKS else None


def _followed(folding: Folding, last: ProblemArrays, arrays: ProblemArrays) -> Folding | None:
    """The same classes for the updated problem, if they still hold."""
    if last.A.equals(arrays.A) and last.Q.equals(arrays.Q):
        return folding if fits_vectors(arrays, folding.columns, folding.rows) else None
    return checked_folding(arrays, arrays.A.transposed(), folding.columns, folding.rows)
