"""Colour refinement: the search for the coarsest classes of columns and rows that can be folded.

Columns start in one class if they have the same cost and bounds, and rows if they have the same
bounds. A class is split while its lines differ in the entries that they have in some other class.
Classes never merge again, so the search can give up as soon as there are too many of them.

It compares hashes, so what it finds is only a proposal, which `folding` checks.

Grohe, Kersting, Mladenov and Selman, "Dimension reduction via colour refinement", ESA (2014).
"""

from math import isqrt

from ipqp.data import ProblemArrays
from ipqp.prepare.folding.folding import Folding, checked_folding
from ipqp.prepare.folding.partition import Partition
from ipqp.runtime.checkpoints import checkpoint

# A folding that leaves more than this share of the columns does not repay its own cost.
WORTHWHILE_SHARE = 0.9
# Most searches that fail do so within these rounds, each of which is cheaper than A's transpose.
ROUNDS_WITHOUT_TRANSPOSE = 3
# The search ends when it has visited each entry this often. Real models need under half of that.
MOST_VISITS = 12
# The bits of a signature that count.
SIGNATURE_MASK = 2**64 - 1


def find_folding(arrays: ProblemArrays) -> Folding | None:
    """None if there is none that is worthwhile, or if it would take too long to find."""
    Q, A, At = arrays.Q, arrays.A, None
    most_classes, most_visits = WORTHWHILE_SHARE * A.columns, MOST_VISITS * (Q.nnz + 2 * A.nnz)
    columns = Partition(A.columns, SIGNATURE_MASK)
    columns.sign_with(arrays.c, arrays.lb, arrays.ub)
    columns.split()
    if columns.count >= most_classes:
        return None
    columns.count_all_as_changed()
    rows = Partition(A.rows, SIGNATURE_MASK)
    rows.sign_with(arrays.l, arrays.u)
    for past_rounds in range(_most_rounds(A.columns + A.rows)):
        checkpoint()
        rows.receive(A, columns)
        rows.split()
        columns.receive(Q, columns)
        if past_rounds < ROUNDS_WITHOUT_TRANSPOSE:
            columns.gather(A, rows)
        else:
            At = At or A.transposed()
            columns.receive(At, rows)
        columns.split()
        if columns.count >= most_classes or columns.visits + rows.visits > most_visits:
            return None
        if columns.changed_count == 0:
            return checked_folding(arrays, At or A.transposed(), columns.classes(), rows.classes())
    return None


def _most_rounds(lines: int) -> int:
    """Enough to cross a square grid. What takes more is a chain, which is cheap to factor."""
    return 2 * isqrt(lines) + ROUNDS_WITHOUT_TRANSPOSE
