"""The least and the greatest value that a row can take within its variables' bounds.

Each sum keeps its largest term apart. So the sum without any one term is accurate, even beside a
bound that is huge or infinite.

A row's bound, less the activity of its other variables, implies a bound on the one that is left.

Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer programming",
INFORMS J. Comput. 32 (2020).
"""

from libc.math cimport fabs, isfinite

from ipqp.prepare.presolve.intervals cimport Interval, scaled, side_of
from ipqp.prepare.presolve.matrix cimport ABSENT, Line
from ipqp.prepare.presolve.tuning cimport ROUNDED_ZERO, SHORT_ROW
from ipqp.prepare.presolve.workspace cimport Activity, ActivityBound, Workspace


cdef inline void measure_activity(Workspace work, int i) noexcept nogil:
    cdef Line row = work.matrix.rows[i]
    cdef ActivityBound least = ActivityBound(0, 0, 0, ABSENT), greatest = least
    cdef Interval term
    cdef int k
    for k in range(row.size):
        term = scaled(work.bounds[row.entries[k].index], row.entries[k].value)
        add_term(&least, term.lower, row.entries[k].index)
        add_term(&greatest, term.upper, row.entries[k].index)
    work.activity[i] = Activity(least, greatest)
    work.visits_left -= row.size


cdef inline void add_term(ActivityBound* extreme, double term, int column) noexcept nogil:
    if fabs(term) > fabs(extreme.largest):
        extreme.largest, term, extreme.column = term, extreme.largest, column
    extreme.others += term
    extreme.other_terms += fabs(term)


cdef inline double total_of(ActivityBound extreme) noexcept nogil:
    return extreme.largest + extreme.others


cdef inline double terms_of(ActivityBound extreme) noexcept nogil:
    return fabs(extreme.largest) + extreme.other_terms


cdef inline int sides_implied_by(Workspace work, int i, int j, double entry) noexcept nogil:
    """Which of column j's finite bounds follow from row i and the other columns' bounds."""
    if work.changed_rows.is_queued[i]:
        if work.matrix.rows[i].size > SHORT_ROW:
            return 0
        measure_activity(work, i)
    cdef Interval term = scaled(work.bounds[j], entry), bounds = work.row_bounds[i]
    cdef Activity* activity = &work.activity[i]
    cdef double terms = work.shift_terms[i]
    cdef int sides = 0
    if implies(bounds.lower, &activity.greatest, j, term.upper, term.lower, 1, terms):
        sides |= side_of(entry)
    if implies(bounds.upper, &activity.least, j, term.lower, term.upper, -1, terms):
        sides |= side_of(-entry)
    return sides


cdef inline bint implies(
    double bound, const ActivityBound* extreme, int j, double own_term, double needed, double sign,
    double terms,
) noexcept nogil:
    """Whether a row's bound, less the extreme of all terms but j's, is at or past `needed`."""
    cdef double others = extreme.others
    terms += extreme.other_terms + fabs(bound) + fabs(needed)
    if extreme.column != j:
        others += extreme.largest - own_term
        terms += fabs(extreme.largest)
    return isfinite(terms) and sign * (bound - others - needed) >= -ROUNDED_ZERO * terms
