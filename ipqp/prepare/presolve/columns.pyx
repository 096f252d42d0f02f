"""Dual reductions, which follow from a column's cost and the signs that its rows allow.

A row *locks* a direction of a variable if moving that way could violate it. Without a lock, a
variable goes as far as its cost takes it.

A column is *dominated* if its multiplier z = c − Aᵀy has one sign for every y that is dual
feasible. A row's finite sides give its multiplier a sign. A column with one entry and an infinite
bound gives it a bound besides, and is the *witness* of that bound.

Andersen and Andersen, "Presolving in linear programming", Math. Prog. 71 (1995).
Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer programming",
INFORMS J. Comput. 32 (2020).
"""

from libc.math cimport INFINITY, fabs, isfinite

from ipqp.prepare.presolve.intervals cimport (
    LOWER,
    UPPER,
    Interval,
    difference,
    divided,
    end_of,
    nearest,
    scaled,
    side_of,
    unless_rounding,
)
from ipqp.prepare.presolve.matrix cimport ABSENT, Entry, Line
from ipqp.prepare.presolve.steps cimport SLACK, Step
from ipqp.prepare.presolve.substitution cimport substitute_if_implied_free, substitute_in_tight_row
from ipqp.prepare.presolve.tuning cimport SHORT_ROW
from ipqp.prepare.presolve.workspace cimport (
    BOUNDS_VARY,
    COST_VARIES,
    DOMINATED_COLUMNS,
    REDUNDANT_ROWS,
    SINGLETON_COLUMNS,
    Workspace,
    slope_at,
)


# For one direction: how many rows lock it, and the column's entry in the last of them.
cdef struct Locks:
    int count
    Entry last


cdef int examine_column(Workspace work, int j) except -1 nogil:
    if work.column_flags[j] & ~COST_VARIES:
        return 0
    cdef Line column = work.matrix.columns[j]
    cdef Locks down = Locks(0, Entry(ABSENT, 0, 0)), up = down
    if not work.column_flags[j] & COST_VARIES:
        count_locks(work, column, &down, &up)
        if column.size == 0:
            fix_at_own_minimum(work, j)
            return 0
        if down.count == 0 and move_to_bound(work, j, LOWER):
            return 0
        if up.count == 0 and move_to_bound(work, j, UPPER):
            return 0
    if not work.is_linear(j):
        return 0
    if column.size == 1 and work.cost[j] == 0 and down.count + up.count:
        return remove_slack(work, j)
    if substitute_if_implied_free(work, j):
        return 0
    if down.count == 1 and work.cost[j] >= 0 and substitute_in_tight_row(work, j, down.last, LOWER):
        return 0
    if up.count == 1 and work.cost[j] <= 0:
        substitute_in_tight_row(work, j, up.last, UPPER)
    return 0


cdef void count_locks(Workspace work, Line column, Locks* down, Locks* up) noexcept nogil:
    """Stop once both directions have two."""
    cdef Entry entry
    cdef int k, sides
    for k in range(column.size):
        entry = column.entries[k]
        sides = finite_sides(work, entry.index)
        if sides & side_of(entry.value):
            down[0] = Locks(down.count + 1, entry)
        if sides & side_of(-entry.value):
            up[0] = Locks(up.count + 1, entry)
        work.visits_left -= 1
        if down.count > 1 and up.count > 1:
            return


cdef inline int finite_sides(Workspace work, int i) noexcept nogil:
    if work.row_flags[i] & BOUNDS_VARY:
        return LOWER | UPPER
    cdef Interval bounds = work.row_bounds[i]
    return (LOWER if bounds.lower > -INFINITY else 0) | (UPPER if bounds.upper < INFINITY else 0)


cdef void fix_at_own_minimum(Workspace work, int j) noexcept nogil:
    """A column in no row. One without a minimum stays, and the engine finds its ray."""
    cdef double best = -work.cost[j] / work.curvature[j] if work.cost[j] else 0
    best = nearest(work.bounds[j], best)
    if isfinite(best):
        work.fix_column(j, best, sides_at(work.bounds[j], best))
        work.tally[DOMINATED_COLUMNS] += 1


cdef inline int sides_at(Interval bounds, double value) noexcept nogil:
    return (LOWER if value == bounds.lower else 0) | (UPPER if value == bounds.upper else 0)


cdef int move_to_bound(Workspace work, int j, int side) except -1 nogil:
    """Dual fixing: no row stops the way to this bound, so go there unless the objective rises."""
    cdef double bound = end_of(work.bounds[j], side), slope = slope_at(work, j, bound)
    if (slope < 0 if side == LOWER else slope > 0) or not (isfinite(bound) or slope == 0):
        return False
    work.tally[DOMINATED_COLUMNS] += 1
    if isfinite(bound):
        work.fix_column(j, bound, side)
        return True
    # The variable can go as far as it takes to meet all its rows, at no cost.
    cdef Line* column = &work.matrix.columns[j]
    cdef Entry entry
    while column.size:
        entry = column.entries[column.size - 1]
        work.matrix.erase(entry.index, entry.twin)
        record_slack(work, entry.index, j, entry.value, work.matrix.rows[entry.index])
        work.remove_row(entry.index)
        work.tally[REDUNDANT_ROWS] += 1
    work.fix_column(j, nearest(work.bounds[j], 0), 0)
    return True


cdef int remove_slack(Workspace work, int j) except -1 nogil:
    """A column with one entry and no cost only widens its row's bounds."""
    cdef Entry entry = work.matrix.columns[j].entries[0]
    cdef int i = entry.index
    cdef Line* row = &work.matrix.rows[i]
    # Each slack keeps a copy of the row. Of many in a long row, the others are parallel columns.
    if work.row_flags[i] or (row.size > SHORT_ROW and work.changed_rows.is_queued[i]):
        return 0
    work.matrix.erase(i, entry.twin)
    cdef Line rest = row[0]
    work.matrix.relocate(&rest, rest.size)
    record_slack(work, i, j, entry.value, rest)
    work.visits_left -= row.size
    work.row_bounds[i] = difference(work.row_bounds[i], scaled(work.bounds[j], entry.value))
    work.queue_row(i)
    work.fix_column(j, nearest(work.bounds[j], 0), 0)
    work.tally[SINGLETON_COLUMNS] += 1
    return 0


cdef void record_slack(Workspace work, int i, int j, double entry, Line rest) noexcept nogil:
    cdef Step* step = work.record(SLACK, i, j)
    step.pivot, step.rest, step.range = entry, rest, work.row_bounds[i]


cdef void fix_dominated_columns(Workspace work, MultiplierRange* y) noexcept nogil:
    cdef int i, j, sides
    cdef bint has_witness = False
    for i in range(work.m):
        sides = finite_sides(work, i)
        y[i].range = Interval(-INFINITY if sides & UPPER else 0, INFINITY if sides & LOWER else 0)
        y[i].lower_witness = y[i].upper_witness = ABSENT
    for j in range(work.n):
        if work.matrix.columns[j].size == 1 and not work.column_flags[j] and work.is_linear(j):
            has_witness |= bound_multiplier(work, j, y)
    if not has_witness:
        return
    for j in range(work.n):
        if not work.column_flags[j] and not is_witness(work, j, y):
            fix_if_dominated(work, j, y)
    for i in range(work.m):
        if not work.row_flags[i] and not work.is_equality(i):
            if 0 < y[i].range.lower <= y[i].range.upper:
                make_equality(work, i, LOWER)
            elif y[i].range.lower <= y[i].range.upper < 0:
                make_equality(work, i, UPPER)


cdef bint bound_multiplier(Workspace work, int j, MultiplierRange* multipliers) noexcept nogil:
    """z = c − a·y has no sign that points to an infinite bound. Say whether that bounds y."""
    cdef Entry entry = work.matrix.columns[j].entries[0]
    cdef MultiplierRange* y = &multipliers[entry.index]
    cdef Interval product = Interval(
        -INFINITY if isfinite(work.bounds[j].lower) else work.cost[j],
        INFINITY if isfinite(work.bounds[j].upper) else work.cost[j],
    )
    cdef Interval implied = divided(product, entry.value)
    if implied.lower > y.range.lower:
        y.range.lower, y.lower_witness = implied.lower, j
    if implied.upper < y.range.upper:
        y.range.upper, y.upper_witness = implied.upper, j
    return y.lower_witness == j or y.upper_witness == j


cdef inline bint is_witness(Workspace work, int j, const MultiplierRange* y) noexcept nogil:
    if work.matrix.columns[j].size != 1:
        return False
    cdef int i = work.matrix.columns[j].entries[0].index
    return y[i].lower_witness == j or y[i].upper_witness == j


cdef void fix_if_dominated(Workspace work, int j, const MultiplierRange* y) noexcept nogil:
    cdef Line column = work.matrix.columns[j]
    cdef Interval bounds = work.bounds[j], price = Interval(0, 0), term
    cdef int k
    for k in range(column.size):
        term = scaled(y[column.entries[k].index].range, column.entries[k].value)
        price = Interval(price.lower + term.lower, price.upper + term.upper)
        if price.lower == -INFINITY and price.upper == INFINITY:
            return
    cdef double least = slope_at(work, j, bounds.lower) - price.upper
    cdef double greatest = slope_at(work, j, bounds.upper) - price.lower
    if isfinite(bounds.lower) and unless_rounding(least, fabs(price.upper)) >= 0:
        work.fix_column(j, bounds.lower, LOWER)
    elif isfinite(bounds.upper) and unless_rounding(greatest, fabs(price.lower)) <= 0:
        work.fix_column(j, bounds.upper, UPPER)
    else:
        return
    work.tally[DOMINATED_COLUMNS] += 1


cdef void make_equality(Workspace work, int i, int side) noexcept nogil:
    """For a row that is active on this side in some solution."""
    cdef double bound = end_of(work.row_bounds[i], side)
    work.row_bounds[i] = Interval(bound, bound)
    work.queue_row(i)
