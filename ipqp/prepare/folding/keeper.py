"""Keeps a folding from one update of a problem to the next, and makes sure that Q is convex.

New classes need a new analysis, so they are sought only if that is needed anyway: when the pattern
has changed, or when an update has broken the old ones.
"""

from collections.abc import Callable

from ipqp.data import ProblemArrays, Sparse
from ipqp.kkt import KKTSolver
from ipqp.prepare.convexity import is_definite_at_unit_diagonal
from ipqp.prepare.folding.folding import Folding, checked_folding, fits_vectors
from ipqp.prepare.folding.refinement import find_folding
from ipqp.prepare.presolve.presolve import Presolve
from ipqp.verify.convexity import convexity_allowance

# After so many updates that broke the classes, the problem stays whole.
MOST_BREAKS = 2
# With fewer entries in A for each row and column, the search takes a third as long as presolve.
SHORT_LINE = 3
# If presolve leaves less than this share of such a problem, it is itself much of the solve's time.
LEAST_LEFT = 1 / 3

Presolver = Callable[[ProblemArrays], Presolve | None]


class FoldingKeeper:
    """Folds each problem of a sequence, where that is worthwhile. `new_backend` is for testing Q.

    Attributes
    ----------
    folding : Folding or None
        That of the last problem.
    folded : ProblemArrays
        What it leaves, or else that problem itself.
    """

    folded: ProblemArrays

    def __init__(self, new_backend: Callable[[], KKTSolver]) -> None:
        self._new_backend, self._breaks = new_backend, 0
        self._last: ProblemArrays | None = None
        self._convex_Q: Sparse | None = None
        self.folding: Folding | None = None

    def follow(self, arrays: ProblemArrays, presolve_for: Presolver, assume_convex: bool) -> None:
        """Go on to the next problem. `presolve_for` is what will get the folded one."""
        if arrays is self._last:
            return
        last, self._last = self._last, None  # An interruption leaves nothing to be reused.
        folding, broken = self.folding, None
        if last is None or not _have_one_pattern(last, arrays):
            folding = None if _is_left_to_presolve(arrays, presolve_for) else find_folding(arrays)
            self._breaks = 0
        elif folding is not None and (folding := _carried_over(folding, last, arrays)) is None:
            broken, self._breaks = last, self._breaks + 1
            folding = find_folding(arrays) if self._breaks < MOST_BREAKS else None
        self.folding = folding if folding and (assume_convex or self._is_convex(arrays)) else None
        if broken is not None:
            presolve_for(self._fold(broken))  # So that it sees which entries the updates change.
        self._last, self.folded = arrays, self._fold(arrays)

    def give_up(self) -> None:
        """Leave the problem whole until its pattern changes."""
        assert self._last is not None, "a problem has been folded"
        self.folding, self.folded = None, self._last

    def _fold(self, arrays: ProblemArrays) -> ProblemArrays:
        return arrays if self.folding is None else self.folding.arrays_for(arrays)

    def _is_convex(self, arrays: ProblemArrays) -> bool:
        """The test is on the whole Q, since a folded one can be convex where that is not."""
        if self._convex_Q is not None and self._convex_Q.equals(arrays.Q):
            return True
        allowance = convexity_allowance(arrays)
        is_convex = allowance is None or is_definite_at_unit_diagonal(
            arrays.Q, allowance, self._new_backend()
        )
        self._convex_Q = arrays.Q if is_convex else None
        return is_convex


def _is_left_to_presolve(arrays: ProblemArrays, presolve_for: Presolver) -> bool:
    if arrays.A.nnz >= SHORT_LINE * (arrays.A.rows + arrays.A.columns):
        return False
    presolve = presolve_for(arrays)
    return presolve is not None and presolve.share_left < LEAST_LEFT


def _have_one_pattern(last: ProblemArrays, arrays: ProblemArrays) -> bool:
    return last.A.has_pattern_of(arrays.A) and last.Q.has_pattern_of(arrays.Q)


def _carried_over(folding: Folding, last: ProblemArrays, arrays: ProblemArrays) -> Folding | None:
    """The same classes for the updated problem, if they still hold."""
    if last.A.equals(arrays.A) and last.Q.equals(arrays.Q):
        return folding if fits_vectors(arrays, folding.columns, folding.rows) else None
    return checked_folding(arrays, arrays.A.transposed(), folding.columns, folding.rows)
