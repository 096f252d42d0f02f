"""Rows that are multiples of each other, and columns that are.

A line is hashed by its pattern and by the ratios of its entries, and is compared with the one line
that has the same hash.

Tomlin and Welch, "Finding duplicate rows in a linear programming model", Oper. Res. Lett. 5 (1986).
"""

from libc.math cimport fabs, isfinite
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy, memset

from ipqp.prepare.presolve.intervals cimport (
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
from ipqp.prepare.presolve.matrix cimport ABSENT, Entry, Line
from ipqp.prepare.presolve.steps cimport PARALLEL_COLUMN, PARALLEL_ROW, Step
from ipqp.prepare.presolve.workspace cimport PARALLEL_COLUMNS, PARALLEL_ROWS, Workspace

from ipqp.verify import precision

cdef double TOUCHING = precision.LAST_DIGITS


cdef void merge_parallel_rows(Workspace work, Table* table) noexcept nogil:
    cdef Line* rows = work.matrix.rows
    cdef Slot* slot
    cdef double ratio
    cdef int i
    clear_table(table, work.rows_left)
    for i in range(work.m):
        if not work.row_flags[i] and rows[i].size > 1:
            slot = slot_for(table, rows[i], i)
            ratio = ratio_between(rows[i], rows[slot.line], table.dense) if slot.line != i else 0
            if ratio:
                merge_rows(work, slot.line, i, ratio)


cdef void merge_rows(Workspace work, int i, int other, double ratio) noexcept nogil:
    cdef Interval* bounds = &work.row_bounds[i]
    cdef Interval implied = divided(work.row_bounds[other], ratio)
    cdef double lower = max(bounds.lower, implied.lower), upper = min(bounds.upper, implied.upper)
    cdef double shifted = work.shift_terms[i] + work.shift_terms[other] / fabs(ratio)
    if not is_representable(implied) or lower - upper > TOUCHING * (shifted + fabs(lower)):
        return
    cdef Step* step = work.record(PARALLEL_ROW, i, ABSENT)
    step.other, step.value, step.sides = other, ratio, narrow(bounds, implied)
    if unless_rounding(upper - lower, shifted + min(fabs(lower), fabs(upper))) == 0:
        bounds.upper = bounds.lower
    work.shift_terms[i] = shifted
    work.remove_row(other)
    work.queue_row(i)
    work.tally[PARALLEL_ROWS] += 1


cdef void merge_parallel_columns(Workspace work, Table* table) noexcept nogil:
    cdef Line* columns = work.matrix.columns
    cdef Slot* slot
    cdef double ratio, saving
    cdef int j
    clear_table(table, work.columns_left)
    for j in range(work.n):
        if not work.column_flags[j] and work.is_linear(j) and columns[j].size:
            slot = slot_for(table, columns[j], j)
            if slot.line == j:
                continue
            ratio = ratio_between(columns[j], columns[slot.line], table.dense)
            if ratio == 0:
                continue
            saving = work.cost[j] - ratio * work.cost[slot.line]
            if unless_rounding(saving, fabs(work.cost[j])) == 0:
                merge_columns(work, slot.line, j, ratio)
            elif not fix_if_dominated_by(work, j, slot.line, ratio):
                fix_if_dominated_by(work, slot.line, j, 1 / ratio)
                slot.line = j


cdef void merge_columns(Workspace work, int j, int other, double ratio) noexcept nogil:
    cdef Step* step = work.record(PARALLEL_COLUMN, ABSENT, j)
    step.other, step.value, step.range = other, ratio, work.bounds[j]
    work.set_bounds(j, difference(work.bounds[j], scaled(work.bounds[other], -ratio)))
    work.remove_column(other)
    work.tally[PARALLEL_COLUMNS] += 1


cdef bint fix_if_dominated_by(Workspace work, int j, int other, double ratio) noexcept nogil:
    """Fix column j, which is `ratio` times the other, if that can take over all its work."""
    cdef double saving = work.cost[j] - ratio * work.cost[other]
    cdef int side = side_of(saving)
    cdef double bound = end_of(work.bounds[j], side)
    if not isfinite(bound) or isfinite(end_of(work.bounds[other], side_of(-saving * ratio))):
        return False
    work.fix_column(j, bound, side)
    work.tally[PARALLEL_COLUMNS] += 1
    return True


cdef void clear_table(Table* table, size_t lines) noexcept nogil:
    table.size = 2 * lines + 1
    memset(table.slots, 0, table.size * sizeof(Slot))


cdef Slot* slot_for(Table* table, Line line, int number) noexcept nogil:
    """The slot of an earlier line with the same hash, or else a new one for this line."""
    cdef uint64_t hashed = hash_of(line)
    cdef uint32_t key = <uint32_t> hashed | 1
    cdef size_t place = (hashed >> 32) * table.size >> 32  # The upper half, as a share of the size.
    while table.slots[place].key != 0 and table.slots[place].key != key:
        place = place + 1 if place + 1 < table.size else 0
    if table.slots[place].key == 0:
        table.slots[place] = Slot(key, number)
    return &table.slots[place]


cdef uint64_t hash_of(Line line) noexcept nogil:
    """It depends on neither the order of the entries nor a common factor."""
    cdef Entry first = line.entries[0]
    cdef int k
    for k in range(1, line.size):
        if line.entries[k].index < first.index:
            first = line.entries[k]
    cdef double inverse = 1 / first.value
    cdef float ratio  # Single precision forgets the rounding of the ratios.
    cdef uint32_t bits
    cdef uint64_t total = 0
    for k in range(line.size):
        ratio = <float> (line.entries[k].value * inverse)
        memcpy(&bits, &ratio, sizeof(float))
        total += mixed(<uint64_t> bits << 32 | <uint32_t> line.entries[k].index)
    return total


cdef inline uint64_t mixed(uint64_t bits) noexcept nogil:
    """Fibonacci hashing, twice. Each shift brings the well-mixed upper half down."""
    cdef uint64_t golden_ratio = 0x9E3779B97F4A7C15ULL
    bits = (bits ^ bits >> 32) * golden_ratio
    bits = (bits ^ bits >> 32) * golden_ratio
    return bits ^ bits >> 32


cdef double ratio_between(Line line, Line other, double* dense) noexcept nogil:
    """The multiple of the other line that this one is, or zero if it is none."""
    if line.size != other.size:
        return 0
    cdef int k
    for k in range(other.size):
        dense[other.entries[k].index] = other.entries[k].value
    cdef double ratio = line.entries[0].value / dense[line.entries[0].index], value
    for k in range(line.size):
        value = line.entries[k].value
        if unless_rounding(value - ratio * dense[line.entries[k].index], fabs(value)) != 0:
            ratio = 0
            break
    for k in range(other.size):
        dense[other.entries[k].index] = 0
    return ratio
