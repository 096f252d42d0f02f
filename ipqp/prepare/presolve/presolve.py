"""Presolve as the rest of ipqp sees it: a smaller problem, and the maps between the two.

Each reduction keeps at least one solution, and records how to get the removed values back.
"""

from typing import NamedTuple

from ipqp.data import ProblemArrays
from ipqp.data.aliases import Indices
from ipqp.prepare.noise import without_probable_noise
from ipqp.prepare.presolve.postsolve import Postsolve
from ipqp.prepare.presolve.reduced import ReducedProblem
from ipqp.prepare.presolve.search import reduce
from ipqp.prepare.presolve.workspace import Workspace


class Varying(NamedTuple):
    """The positions of the costs, the columns' bounds and the rows' bounds that updates change."""

    costs: Indices
    columns: Indices
    rows: Indices


class Presolve:
    """Reduces a problem, in ways that hold for any values of the entries that are `varying`.

    Attributes
    ----------
    share_left : float
        Of the rows, the columns and the entries of A together.
    reduced : ReducedProblem
    postsolve : Postsolve
    """

    def __init__(self, arrays: ProblemArrays, varying: Varying | None = None) -> None:
        arrays, self._noise_entries = without_probable_noise(arrays)
        self._work = work = Workspace(arrays)
        size = work.size() + self._noise_entries
        if varying is not None:
            work.set_apart(*varying)
        reduce(work)
        self.share_left = work.size() / size
        self.reduced = ReducedProblem(work)
        self.postsolve = Postsolve(self.reduced)

    @property
    def tally(self) -> dict[str, int]:
        """How often each kind of reduction was made."""
        tally = self._work.named_tally()
        if self._noise_entries:
            tally["negligible entries"] = self._noise_entries
        return tally
