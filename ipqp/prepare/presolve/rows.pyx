"""Reductions that follow from one row and its variables' bounds.

The least and the greatest activity of a row are compared with its bounds. If both lie within them,
the row is redundant. If one just reaches the opposite bound, the row forces each variable to a
bound. A row that cannot be met stays as it is, and the later stages prove the conflict.

Brearley, Mitra and Williams, "Analysis of mathematical programming problems prior to applying the
simplex algorithm", Math. Prog. 8 (1975).
"""

from libc.math cimport INFINITY, fabs, isfinite

from ipqp.prepare.presolve.activity cimport measure_activity, terms_of, total_of
from ipqp.prepare.presolve.intervals cimport (
    LOWER,
    UPPER,
    Interval,
    divided,
    end_of,
    is_representable,
    side_of,
)
from ipqp.prepare.presolve.matrix cimport ABSENT, Entry, Line
from ipqp.prepare.presolve.steps cimport FORCING_ROW
from ipqp.prepare.presolve.substitution cimport substitute_doubleton, tighten_by_row
from ipqp.prepare.presolve.tuning cimport ROUNDED_ZERO
from ipqp.prepare.presolve.workspace cimport (
    BOUNDS_VARY,
    FORCING_ROWS,
    REDUNDANT_ROWS,
    SINGLETON_ROWS,
    ActivityBound,
    Workspace,
    enqueue,
)

from ipqp.verify import precision

cdef double TOUCHING = precision.LAST_DIGITS


cdef int examine_row(Workspace work, int i) except -1 nogil:
    if work.row_flags[i]:
        return 0
    measure_activity(work, i)
    cdef ActivityBound least = work.activity[i].least, greatest = work.activity[i].greatest
    cdef Interval* bounds = &work.row_bounds[i]
    cdef double shifted = work.shift_terms[i]
    cdef double room_above = relative_slack(bounds.lower, greatest, 1, shifted)
    cdef double room_below = relative_slack(bounds.upper, least, -1, shifted)
    if min(room_above, room_below) < -TOUCHING:
        return 0
    cdef bint needs_lower = relative_slack(bounds.lower, least, 1, shifted) < -ROUNDED_ZERO
    cdef bint needs_upper = relative_slack(bounds.upper, greatest, -1, shifted) < -ROUNDED_ZERO
    cdef Line row = work.matrix.rows[i]
    cdef int k
    if row.size == 0 or not (needs_lower or needs_upper):
        work.remove_row(i)
        work.tally[REDUNDANT_ROWS] += 1
    elif min(room_above, room_below) <= ROUNDED_ZERO:
        force_row(work, i, LOWER if room_above <= room_below else UPPER)
    elif row.size == 1:
        turn_into_bounds(work, i)
    elif not (row.size == 2 and work.is_equality(i) and substitute_doubleton(work, i)):
        # An equality stays one, since it can serve a substitution.
        if not work.is_equality(i):
            bounds.lower = bounds.lower if needs_lower else -INFINITY
            bounds.upper = bounds.upper if needs_upper else INFINITY
        for k in range(row.size):
            enqueue(&work.changed_columns, row.entries[k].index)
    return 0


cdef inline double relative_slack(
    double bound, ActivityBound extreme, double sign, double terms
) noexcept nogil:
    """How far an extreme is on the right side of a bound, as a share of their terms."""
    if not isfinite(bound):
        return 1
    cdef double room = sign * (total_of(extreme) - bound)
    if room == 0 or not isfinite(room):
        return room
    return room / (terms + terms_of(extreme) + fabs(bound))


cdef void force_row(Workspace work, int i, int side) noexcept nogil:
    """Put each variable at the bound that takes the row furthest towards this side of it."""
    cdef Line row = work.matrix.rows[i]
    cdef double sign = 1 if side == LOWER else -1
    cdef int j, k
    work.record(FORCING_ROW, i, ABSENT).sides = side
    work.remove_row(i)
    work.tally[FORCING_ROWS] += 1
    for k in range(row.size):
        j = row.entries[k].index
        work.fix_column(
            j, end_of(work.bounds[j], side_of(-sign * row.entries[k].value)), LOWER | UPPER
        )


cdef void turn_into_bounds(Workspace work, int i) noexcept nogil:
    cdef Entry entry = work.matrix.rows[i].entries[0]
    cdef Interval bounds = divided(work.row_bounds[i], entry.value)
    if work.column_flags[entry.index] & BOUNDS_VARY or not is_representable(bounds):
        return
    tighten_by_row(work, i, entry, bounds, Entry(ABSENT, 0, 0))
    work.remove_row(i)
    work.tally[SINGLETON_ROWS] += 1
