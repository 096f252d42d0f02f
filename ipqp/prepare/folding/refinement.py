"""Colour refinement: the search for the coarsest classes of columns and rows that can be folded.

Columns start in one class if they have the same cost and bounds, and rows if they have the same
bounds. A class is split while its lines differ in the entries that they have in some other class.
Classes never merge again, so the search can give up as soon as there are too many of them.

It compares hashes, so what it finds is only a proposal, which `folding` checks.

Grohe, Kersting, Mladenov and Selman, "Dimension reduction via colour refinement", ESA (2014).
"""

from ipqp.data import ProblemArrays
from ipqp.prepare.folding.folding import Folding, checked_folding
from ipqp.prepare.folding.partition import Partition, has_inequality
from ipqp.runtime.checkpoints import checkpoint

# A folding that leaves this share of the columns mostly merges what presolve would.
WORTHWHILE_SHARE = 0.65
# If over this share of the rows has changed, a pass over A is quicker than one over those rows.
GATHERING_SHARE = 0.3
# The search may cost so many passes over the rows and the columns. Real models need up to 4.
MOST_PASSES = 6
# A round costs as much as so many entries, however little it changes.
ROUND_ENTRIES = 500
# A round is barren if its new classes have fewer columns than this on average, so most are single.
BARREN_SIZE = 1.5
# When those outnumber the others by so many, the search is walking down a chain of unlike stages.
MOST_BARREN_ROUNDS = 4
# The bits of a signature that count.
SIGNATURE_MASK = 2**64 - 1


def find_folding(arrays: ProblemArrays) -> Folding | None:
    """None if there is none that is worthwhile, or if it would take too long to find."""
    # Otherwise a solve is one factorisation, which takes little longer than the search.
    if not (has_inequality(arrays.lb, arrays.ub) or has_inequality(arrays.l, arrays.u)):
        return None
    Q, A, At = arrays.Q, arrays.A, None
    most_classes, budget = WORTHWHILE_SHARE * A.columns, MOST_PASSES * (Q.nnz + 2 * A.nnz)
    columns = Partition(A.columns, SIGNATURE_MASK)
    columns.sign_with(arrays.c, arrays.lb, arrays.ub)
    columns.split()
    if columns.count >= most_classes:
        return None
    rows = Partition(A.rows, SIGNATURE_MASK)
    rows.sign_with(arrays.l, arrays.u)
    barren_rounds = 0
    while columns.visits + rows.visits < budget and barren_rounds < MOST_BARREN_ROUNDS:
        checkpoint()
        rows.receive(A, columns)
        rows.split()
        columns.receive(Q, columns)
        if rows.changed_count > GATHERING_SHARE * A.rows:
            columns.gather(A, rows)
        elif rows.changed_count:
            At = At or A.transposed()
            columns.receive(At, rows)
        new_classes = columns.split()
        if columns.count >= most_classes:
            return None
        if new_classes == 0:
            return checked_folding(arrays, At or A.transposed(), columns.classes(), rows.classes())
        barren_rounds += 1 if columns.changed_count < BARREN_SIZE * new_classes else -1
        budget -= ROUND_ENTRIES
    return None
