"""The simplicial part of L: its plan, its factorisation, and the solves with it.

The factorisation is right-looking: a finished column l with pivot d subtracts d l lᵀ from the later
columns at once. On the columns of a diagonal block this forms a normal matrix, directly in the
storage of its factor. Where each product goes is worked out once, for all factorisations.

Davis, Rajamanickam and Sid-Lakhdar, "A survey of direct methods for sparse linear systems", Acta
Numerica 25 (2016).
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from ipqp.backends.ldl.arena cimport take_ints, take_offsets, zero_reals
from ipqp.backends.ldl.costs cimport INDEXING_PRODUCTS
from ipqp.backends.ldl.graph cimport NONE
from ipqp.backends.ldl.numeric.pivots cimport Pivots, set_pivot
from ipqp.backends.ldl.numeric.top_copies cimport TopCopies
from ipqp.backends.ldl.symbolic.layout cimport Layout, first_top_column, index_rows, width_of
from ipqp.runtime.memory cimport Arena, rewind, take

cdef enum:
    # Each length up to this has a call of its own, so that the compiler unrolls its loops.
    LONGEST_UNROLLED = 4


# The entries of a column from the first that lies in some block to the column's end.
cdef struct Tail:
    int64_t entry, previous  # `previous` links the tails that begin in the same block.
    int length


# The plan


cdef int plan_simplicial(
    Simplicial* part, const Layout* layout, const TopCopies* copies, const Pivots* pivots,
    double* values, Arena* arena, Arena* scratch,
) except -1 nogil:
    cdef Arena mark = scratch[0]
    cdef int j, full_from = first_full_column(layout)
    part.layout, part.pivots, part.values = layout, pivots, values
    # A target is a position in a block, counted from the column's start. A full block has every
    # row from its first on, so there the row's own number serves, from an origin that is earlier.
    part.origin = take_offsets(arena, layout.size + copies.count * copies.columns)
    for j in range(full_from):
        part.origin[j] = layout.column_start[j]
    for j in range(full_from, layout.size):
        part.origin[j] = layout.column_start[j] - layout.first[layout.block_of[j]]
    find_targets(part, full_from, arena, scratch)
    part.receiver, part.reach = layout.rows, first_top_column(layout)
    if copies.count:
        redirect_to_copies(part, copies, arena)
    if layout.domains > 1:
        share_top(part, copies, scratch)
    rewind(scratch, mark)
    return find_runs(part, arena)


cdef int first_full_column(const Layout* layout) noexcept nogil:
    """Where the dense triangle at the end of L begins."""
    cdef int b = layout.blocks
    while b > layout.simplicial_size and layout.height[b - 1] == layout.size - layout.first[b - 1]:
        b -= 1
    return layout.first[b]


cdef int find_targets(
    Simplicial* part, int full_from, Arena* arena, Arena* scratch
) except -1 nogil:
    """The entries of a column that lie in one block share a list of positions in that block."""
    cdef const Layout* layout = part.layout
    cdef const int* rows = layout.rows
    cdef int64_t entries = layout.column_start[layout.simplicial_size]
    cdef int64_t e, end, t, total = 0, count = 0
    cdef Tail* tails = <Tail*> take(scratch, (entries - layout.simplicial_size) * sizeof(Tail))
    cdef int64_t* last_tail = take_offsets(scratch, layout.blocks)
    cdef int b, j, k
    for b in range(layout.blocks):
        last_tail[b] = NONE
    part.targets = <const int**> take(arena, entries * sizeof(int*))
    for j in range(layout.simplicial_size):
        b, end = j, layout.column_start[j + 1]
        for e in range(layout.column_start[j] + 1, end):
            if rows[e] >= full_from:
                part.targets[e] = rows + e
            elif layout.block_of[rows[e]] != b:
                b = layout.block_of[rows[e]]
                tails[count] = Tail(entry=e, previous=last_tail[b], length=end - e)
                last_tail[b] = count
                total += end - e
                count += 1

    cdef int* position = take_ints(scratch, layout.size)
    cdef int* targets = take_ints(arena, total)
    for b in range(layout.blocks):
        t = last_tail[b]
        if t != NONE:
            index_rows(layout, b, position)
        while t != NONE:
            e = tails[t].entry
            for k in range(tails[t].length):
                targets[k] = position[rows[e + k]]
            for k in range(min(tails[t].length, width_of(layout, b))):
                if rows[e + k] < layout.first[b + 1]:
                    part.targets[e + k] = targets + k
            targets, t = targets + tails[t].length, tails[t].previous
    return 0


cdef int redirect_to_copies(
    Simplicial* part, const TopCopies* copies, Arena* arena
) except -1 nogil:
    cdef const Layout* layout = part.layout
    cdef int* receiver = take_ints(arena, layout.column_start[layout.simplicial_size])
    cdef int domain, j, shift, top = first_top_column(layout)
    cdef int64_t e, end
    part.receiver, part.reach = receiver, layout.size + copies.count * copies.columns
    for j in range(layout.size, part.reach):
        part.origin[j] = part.origin[j - copies.columns] + copies.values
    for domain in range(layout.domains):
        shift = (domain + 1) * copies.columns
        end = layout.column_start[layout.simplicial_start[domain + 1]]
        for e in range(layout.column_start[layout.simplicial_start[domain]], end):
            receiver[e] = layout.rows[e] + (shift if layout.rows[e] >= top else 0)
    return 0


cdef int find_runs(Simplicial* part, Arena* arena) except -1 nogil:
    cdef const Layout* layout = part.layout
    cdef int domain, first, end, count = 0
    part.runs = <Run*> take(arena, layout.simplicial_size * sizeof(Run))
    for domain in range(layout.domains):
        part.run_start[domain] = count
        first = layout.simplicial_start[domain]
        while first < layout.simplicial_start[domain + 1]:
            end = first + 1
            while (
                end < layout.simplicial_start[domain + 1]
                and layout.height[end] == layout.height[first]
            ):
                end += 1
            part.runs[count] = Run(first, end, layout.height[first] - 1)
            first, count = end, count + 1
    part.run_start[layout.domains] = count
    return 0


cdef int share_top(Simplicial* part, const TopCopies* copies, Arena* scratch) except -1 nogil:
    """Cut the top into ranges of columns that take equal work to assemble and update."""
    cdef const Layout* layout = part.layout
    cdef double* work = zero_reals(scratch, layout.size)
    cdef double total = 0, reached = 0
    cdef int64_t e
    cdef int j, share
    if not copies.count:  # With copies, the domains make these updates themselves.
        for j in range(layout.simplicial_size):
            for e in range(layout.column_start[j] + 1, layout.column_start[j + 1]):
                work[layout.rows[e]] += INDEXING_PRODUCTS + layout.column_start[j + 1] - e
    for j in range(first_top_column(layout), layout.size):
        work[j] += layout.column_start[j + 1] - layout.column_start[j]
        total += work[j]
    j = first_top_column(layout)
    for share in range(layout.domains):
        part.top_share[share] = j
        while j < layout.size and reached < total * (share + 1) / layout.domains:
            reached += work[j]
            j += 1
    part.top_share[layout.domains] = layout.size
    return 0


# The factorisation


cdef void factor_simplicial(const Simplicial* part, int domain) noexcept nogil:
    """Factor a domain's columns, and update the later columns that are within its reach."""
    cdef const Run* run
    cdef int k
    for k in range(part.run_start[domain], part.run_start[domain + 1]):
        run = &part.runs[k]
        if run.length == 1:
            factor_run(part, run, 1)
        elif run.length == 2:
            factor_run(part, run, 2)
        elif run.length == 3:
            factor_run(part, run, 3)
        elif run.length == 4:
            factor_run(part, run, 4)
        else:
            factor_run(part, run, run.length)


cdef inline void factor_run(const Simplicial* part, const Run* run, int length) noexcept nogil:
    cdef const Pivots* pivots = part.pivots
    cdef double* values = part.values
    cdef int64_t begin = part.layout.column_start[run.first] + 1
    cdef int reach = part.reach
    cdef Py_ssize_t j, k
    cdef double inverse
    for j in range(run.first, run.end):
        inverse = set_pivot(pivots, j, values[begin - 1], pivots.magnitude[j])
        for k in range(length):
            values[begin + k] *= inverse
        update_columns(part, begin, length, 0, reach, pivots.value[j])
        begin += length + 1


cdef void update_top(const Simplicial* part, int share) noexcept nogil:
    """Update a share of a top that has no copies, from the whole simplicial part."""
    cdef const Run* run
    cdef int k
    for k in range(part.run_start[part.layout.domains]):
        run = &part.runs[k]
        if run.length == 1:
            update_from_run(part, run, 1, share)
        elif run.length == 2:
            update_from_run(part, run, 2, share)
        else:
            update_from_run(part, run, run.length, share)


cdef inline void update_from_run(
    const Simplicial* part, const Run* run, int length, int share
) noexcept nogil:
    cdef int64_t begin = part.layout.column_start[run.first] + 1
    cdef int j, low = part.top_share[share], high = part.top_share[share + 1]
    for j in range(run.first, run.end):
        if part.receiver[begin + length - 1] >= low:
            update_columns(part, begin, length, low, high, part.pivots.value[j])
        begin += length + 1


cdef inline void update_columns(
    const Simplicial* part, int64_t begin, int length, int low, int high, double pivot
) noexcept nogil:
    """Update the columns from `low` to `high` from one column's entries below its diagonal."""
    cdef int k
    if length > LONGEST_UNROLLED:
        update_from_long_column(part, begin, begin + length, low, high, pivot)
    else:
        for k in range(length):
            if low <= part.receiver[begin + k] < high:
                update_one(part, begin + k, length - k, pivot)


cdef void update_from_long_column(
    const Simplicial* part, int64_t entry, int64_t end, int low, int high, double pivot
) noexcept nogil:
    cdef const int* rows = part.receiver
    while rows[entry] < low:
        entry += 1
    while entry < end and rows[entry] < high:
        if (
            entry + 3 < end
            and part.targets[entry] + 3 == part.targets[entry + 3]
            and rows[entry + 3] < high
        ):
            update_four(part, entry, end - entry, pivot)
            entry += 4
        else:
            update_one(part, entry, end - entry, pivot)
            entry += 1


cdef inline void update_one(
    const Simplicial* part, int64_t entry, Py_ssize_t length, double pivot
) noexcept nogil:
    """Update the column that is an entry's row, from the `length` entries that start there."""
    cdef const double* source = part.values + entry
    cdef const int* targets = part.targets[entry]
    cdef double factor
    cdef double* column = begin_update(part, entry, pivot, &factor)
    cdef Py_ssize_t k
    for k in range(length):
        column[targets[k]] += factor * source[k]


cdef inline void update_four(
    const Simplicial* part, int64_t entry, Py_ssize_t length, double pivot
) noexcept nogil:
    """Update four columns of one block. They share their targets, so each is loaded once."""
    cdef const double* source = part.values + entry
    cdef const int* targets = part.targets[entry]
    cdef double factors[4]
    cdef double* columns[4]
    cdef double value
    cdef Py_ssize_t j, k, target
    for j in range(4):
        columns[j] = begin_update(part, entry + j, pivot, &factors[j])
        for k in range(j, 4):
            columns[j][targets[k]] += factors[j] * source[k]
    for k in range(4, length):
        target, value = targets[k], source[k]
        for j in range(4):
            columns[j][target] += factors[j] * value


cdef inline double* begin_update(
    const Simplicial* part, int64_t entry, double pivot, double* factor
) noexcept nogil:
    """Return the origin of the column that is an entry's row, and give the multiple to add."""
    cdef int row = part.receiver[entry]
    factor[0] = -pivot * part.values[entry]
    part.pivots.magnitude[row] += fabs(factor[0] * part.values[entry])
    return part.values + part.origin[row]


# The triangular solves. Here too, each short length has a call of its own.


cdef void forward_simplicial(const Simplicial* part, int domain, double* x) noexcept nogil:
    """A domain's part of x ← L⁻¹x."""
    cdef const Run* run
    cdef int k
    for k in range(part.run_start[domain], part.run_start[domain + 1]):
        run = &part.runs[k]
        if run.length == 1:
            forward_run(part, run, 1, x)
        elif run.length == 2:
            forward_run(part, run, 2, x)
        elif run.length == 3:
            forward_run(part, run, 3, x)
        elif run.length == 4:
            forward_run(part, run, 4, x)
        else:
            forward_run(part, run, run.length, x)


cdef inline void forward_run(
    const Simplicial* part, const Run* run, Py_ssize_t length, double* x
) noexcept nogil:
    cdef const int* rows = part.layout.rows + part.layout.column_start[run.first]
    cdef const double* values = part.values + part.layout.column_start[run.first]
    cdef Py_ssize_t j, k
    cdef double known
    for j in range(run.first, run.end):
        known = -x[j]
        for k in range(1, length + 1):
            x[rows[k]] += values[k] * known
        rows, values = rows + length + 1, values + length + 1


cdef void backward_simplicial(const Simplicial* part, int domain, double* x) noexcept nogil:
    """A domain's part of x ← L⁻ᵀD⁻¹x."""
    cdef const Run* run
    cdef int k
    for k in range(part.run_start[domain + 1] - 1, part.run_start[domain] - 1, -1):
        run = &part.runs[k]
        if run.length == 1:
            backward_run(part, run, 1, x)
        elif run.length == 2:
            backward_run(part, run, 2, x)
        elif run.length == 3:
            backward_run(part, run, 3, x)
        elif run.length == 4:
            backward_run(part, run, 4, x)
        else:
            backward_run(part, run, run.length, x)


cdef inline void backward_run(
    const Simplicial* part, const Run* run, Py_ssize_t length, double* x
) noexcept nogil:
    cdef const int* rows = part.layout.rows + part.layout.column_start[run.end]
    cdef const double* values = part.values + part.layout.column_start[run.end]
    cdef const double* inverse = part.pivots.inverse
    cdef Py_ssize_t j, k
    cdef double total, other
    for j in range(run.end - 1, run.first - 1, -1):
        rows, values = rows - length - 1, values - length - 1
        # Two sums hide the latency of addition. The nearest row was found last, so it goes last.
        total, other = x[j] * inverse[j], 0
        for k in range(length, 2, -2):
            total -= values[k] * x[rows[k]]
            other += values[k - 1] * x[rows[k - 1]]
        if length > 2:
            total -= other
        if length and length % 2 == 0:
            total -= values[2] * x[rows[2]]
        if length:
            total -= values[1] * x[rows[1]]
        x[j] = total
