"""Solving an equality for one of its variables, which then leaves every other row.

That variable's bounds have to follow from what stays. In a doubleton equation they become bounds of
the other variable. Otherwise the variable has to be *implied free*: its rows imply its bounds.

This is a step of Gaussian elimination, so the pivot has to be stable and the fill small.

Andersen and Andersen, "Presolving in linear programming", Math. Prog. 71 (1995).
Gould and Toint, "Preprocessing for quadratic programming", Math. Prog. 100 (2004).
"""

from libc.math cimport fabs, isfinite

from ipqp.prepare.presolve.activity cimport sides_implied_by
from ipqp.prepare.presolve.intervals cimport (
    LOWER,
    UPPER,
    Interval,
    difference,
    divided,
    end_of,
    is_representable,
    narrow,
    scaled,
    side_of,
    unless_rounding,
)
from ipqp.prepare.presolve.matrix cimport ABSENT, Entry, Line, largest_entry
from ipqp.prepare.presolve.steps cimport BOUND_FROM_ROW, SUBSTITUTION, Step
from ipqp.prepare.presolve.tuning cimport (
    CANCELLED,
    MOST_FILL,
    MOST_PRODUCTS_PER_ENTRY,
    NEARLY_CANCELLED,
    PIVOT_SHARE,
)
from ipqp.prepare.presolve.workspace cimport (
    BOUNDS_VARY,
    COST_VARIES,
    COUPLED,
    DOUBLETON_EQUATIONS,
    FREE_COLUMNS,
    SINGLETON_COLUMNS,
    Workspace,
    intercept,
    slope_at,
)


cdef int substitute_doubleton(Workspace work, int i) except -1 nogil:
    """Say whether either variable could go. The one with the shorter column is tried first."""
    cdef Entry first = work.matrix.rows[i].entries[0], second = work.matrix.rows[i].entries[1]
    if work.matrix.columns[first.index].size > work.matrix.columns[second.index].size:
        first, second = second, first
    return eliminate(work, i, first, second) or eliminate(work, i, second, first)


cdef int eliminate(Workspace work, int i, Entry leaving, Entry staying) except -1 nogil:
    cdef int j = leaving.index, flags = work.column_flags[staying.index]
    if work.column_flags[j] & ~COST_VARIES or flags & BOUNDS_VARY:
        return False
    if (work.curvature[j] and flags & COUPLED) or not is_stable(work, i, leaving.value):
        return False
    cdef Interval rest = difference(work.row_bounds[i], scaled(work.bounds[j], leaving.value))
    cdef Interval implied = divided(rest, staying.value)
    if not (is_representable(implied) and is_sparse_and_exact(work, i, j, leaving.value)):
        return False
    tighten_by_row(work, i, staying, implied, leaving)
    substitute(work, i, j, leaving.value)
    work.tally[DOUBLETON_EQUATIONS] += 1
    return True


cdef void tighten_by_row(
    Workspace work, int i, Entry entry, Interval implied, Entry other
) noexcept nogil:
    """Give the entry's column the bounds that row i implies, as the row is about to go."""
    cdef Interval bounds = work.bounds[entry.index]
    cdef int sides = narrow(&bounds, implied)
    cdef Step* step = work.record(BOUND_FROM_ROW, i, entry.index)
    step.sides, step.pivot, step.other, step.value = sides, entry.value, other.index, other.value
    if sides:
        work.set_bounds(entry.index, bounds)


cdef int substitute_if_implied_free(Workspace work, int j) except -1 nogil:
    """The pivot is in the shortest equality that has a stable one."""
    cdef Line column = work.matrix.columns[j]
    cdef Line* rows = work.matrix.rows
    cdef Entry entry, pivot = Entry(ABSENT, 0, 0)
    cdef int k
    work.visits_left -= column.size
    for k in range(column.size):
        entry = column.entries[k]
        if work.is_equality(entry.index) and is_worth_trying(rows[entry.index], column):
            if pivot.index == ABSENT and not is_implied_free(work, j, 0):
                return False
            if pivot.index == ABSENT or rows[entry.index].size < rows[pivot.index].size:
                if is_stable(work, entry.index, entry.value):
                    pivot = entry
    if pivot.index == ABSENT or not is_sparse_and_exact(work, pivot.index, j, pivot.value):
        return False
    substitute(work, pivot.index, j, pivot.value)
    work.tally[FREE_COLUMNS if column.size > 1 else SINGLETON_COLUMNS] += 1
    return True


cdef int substitute_in_tight_row(Workspace work, int j, Entry lock, int side) except -1 nogil:
    """The objective moves the variable to this side, until its only lock there stops it.

    So that row is an equality, provided that the variable's own bound does not come first.
    """
    cdef int i = lock.index, size = work.matrix.columns[j].size
    if work.row_flags[i] or work.is_equality(i):
        return False
    if not is_worth_trying(work.matrix.rows[i], work.matrix.columns[j]):
        return False
    if isfinite(end_of(work.bounds[j], side)):
        if not sides_implied_by(work, i, j, lock.value) & side:
            return False
    cdef Interval inequality = work.row_bounds[i]
    cdef double bound = end_of(inequality, side_of(lock.value if side == LOWER else -lock.value))
    work.row_bounds[i] = Interval(bound, bound)
    if not (
        is_implied_free(work, j, side)
        and is_stable(work, i, lock.value)
        and is_sparse_and_exact(work, i, j, lock.value)
    ):
        work.row_bounds[i] = inequality
        return False
    substitute(work, i, j, lock.value)
    work.tally[FREE_COLUMNS if size > 1 else SINGLETON_COLUMNS] += 1
    return True


cdef bint is_implied_free(Workspace work, int j, int known_sides) noexcept nogil:
    cdef Line column = work.matrix.columns[j]
    cdef int k, sides = known_sides
    sides |= 0 if isfinite(work.bounds[j].lower) else LOWER
    sides |= 0 if isfinite(work.bounds[j].upper) else UPPER
    for k in range(column.size):
        if sides == LOWER | UPPER:
            break
        if not work.row_flags[column.entries[k].index]:
            sides |= sides_implied_by(work, column.entries[k].index, j, column.entries[k].value)
    return sides == LOWER | UPPER


cdef inline bint is_worth_trying(Line row, Line column) noexcept nogil:
    cdef double products = (row.size - 1.0) * (column.size - 1.0)
    return products <= MOST_PRODUCTS_PER_ENTRY * (<double> row.size + column.size)


cdef bint is_stable(Workspace work, int i, double pivot) noexcept nogil:
    cdef Line row = work.matrix.rows[i]
    work.visits_left -= row.size
    return fabs(pivot) >= PIVOT_SHARE * largest_entry(row)


cdef bint is_sparse_and_exact(Workspace work, int i, int j, double pivot) noexcept nogil:
    """Try the substitution out: it may add few entries, and leave none without its digits."""
    cdef Line row = work.matrix.rows[i], column = work.matrix.columns[j]
    cdef Py_ssize_t fill = 0, allowed = <Py_ssize_t> row.size + column.size - 1 + MOST_FILL
    cdef int k, q, target, place
    cdef double old, share
    for q in range(column.size):
        target = column.entries[q].index
        if target == i:
            continue
        for k in range(row.size):
            if row.entries[k].index == j:
                continue
            place = find_entry(work, target, row.entries[k].index)
            if place == ABSENT:
                fill += 1
                continue
            old = work.matrix.rows[target].entries[place].value
            share = fabs(1 - column.entries[q].value / pivot * row.entries[k].value / old)
            if CANCELLED < share < NEARLY_CANCELLED:
                return False
        if fill > allowed:
            return False
    return True


cdef inline int find_entry(Workspace work, int i, int j) noexcept nogil:
    """`Matrix.find`, charged to the visits."""
    work.visits_left -= 1 + min(work.matrix.rows[i].size, work.matrix.columns[j].size) // 8
    return work.matrix.find(i, j)


cdef int substitute(Workspace work, int i, int j, double pivot) except -1 nogil:
    cdef Step* step = work.record(SUBSTITUTION, i, j)
    step.pivot = pivot
    work.matrix.erase(i, work.matrix.find(i, j))
    work.remove_row(i)
    cdef Line row = work.matrix.rows[i], column = work.matrix.columns[j]
    cdef int k, q
    work.remove_column(j)
    for q in range(column.size):
        subtract_row(work, column.entries[q].index, column.entries[q].value / pivot, i)
    substitute_in_objective(work, step)
    for k in range(row.size):
        work.column_flags[row.entries[k].index] |= work.column_flags[j] & COST_VARIES
        # Only a doubleton equation takes a column with curvature.
        if work.curvature[j]:
            work.curvature[row.entries[k].index] += (
                work.curvature[j] * (row.entries[k].value / pivot) ** 2
            )
    return 0


cdef int subtract_row(Workspace work, int target, double factor, int i) except -1 nogil:
    cdef Line row = work.matrix.rows[i]
    cdef int k, place
    cdef double old, change
    for k in range(row.size):
        change = -factor * row.entries[k].value
        place = find_entry(work, target, row.entries[k].index)
        if place == ABSENT:
            if change != 0:
                work.matrix.insert(target, row.entries[k].index, change)
            continue
        old = work.matrix.rows[target].entries[place].value
        if fabs(old + change) <= CANCELLED * fabs(old):
            work.matrix.erase(target, place)
        else:
            work.matrix.overwrite(target, place, old + change)
    work.shift_row(target, factor * work.row_bounds[i].lower)
    work.shift_terms[target] += fabs(factor) * work.shift_terms[i]
    work.queue_row(target)
    return 0


cdef void substitute_in_objective(Workspace work, const Step* step) noexcept nogil:
    """Charge the other variables of the row for what they make the substituted one do."""
    cdef Line row = work.matrix.rows[step.row]
    cdef double slope = slope_at(work, step.column, intercept(work, step)), change
    cdef int j, k
    if slope == 0:
        return
    for k in range(row.size):
        j, change = row.entries[k].index, -slope * row.entries[k].value / step.pivot
        work.cost_terms[j] += fabs(change)
        work.cost[j] = unless_rounding(work.cost[j] + change, work.cost_terms[j])
