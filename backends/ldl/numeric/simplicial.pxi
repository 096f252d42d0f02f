"""The sparse columns of L. Each subtracts its outer product from the later columns at once.

Where every product goes is worked out once. On the columns of a diagonal block this is the
forming of a normal matrix, directly in the storage of its factor.

The shortest lengths each have their own call below, so that the compiler unrolls their loops.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t


cdef enum:
    LONGEST_UNROLLED = 4


# Consecutive columns of one length, from `first` to the next run's.
cdef struct Run:
    int first, length


cdef struct Simplicial:
    const Layout* layout
    const Pivots* pivots
    double* values
    # The product of the entries e and e + k of one column is subtracted from the value at
    # origin[rows[e]] + targets[e][k].
    int64_t* origin
    const int** targets
    Run* runs
    int run_start[MOST_DOMAINS + 1]  # Each domain's first run.
    int top_share[MOST_DOMAINS + 1]  # The columns of the top that each task updates.


# The entries of a column from the first that lies in some block to the column's end.
cdef struct Tail:
    int64_t entry, previous  # `previous` links the tails that begin in the same block.
    int length


cdef int plan_simplicial(Simplicial* simplicial, Arena* arena, Arena* scratch) except -1 nogil:
    cdef const Layout* layout = simplicial.layout
    cdef Arena mark = scratch[0]
    # In the full triangle at the end of L, the rows themselves serve as targets.
    cdef int j, b = layout.blocks
    while b > layout.simplicial_size and layout.height[b - 1] == layout.size - layout.first[b - 1]:
        b -= 1
    cdef int full_from = layout.first[b]
    simplicial.origin = take_offsets(arena, layout.size)
    for j in range(layout.size):
        simplicial.origin[j] = layout.column_start[j]
    for j in range(full_from, layout.size):
        simplicial.origin[j] -= layout.first[layout.block_of[j]]
    find_targets(simplicial, full_from, arena, scratch)
    if layout.domains > 1:
        share_top(simplicial, scratch)
    rewind(scratch, mark)
    return find_runs(simplicial, arena)


cdef int find_targets(Simplicial* simplicial, int full_from, Arena* arena, Arena* scratch) except -1 nogil:
    """The entries of a column that lie in one block share a list of positions in that block."""
    cdef const Layout* layout = simplicial.layout
    cdef const int* rows = layout.rows
    cdef int64_t entries = layout.column_start[layout.simplicial_size]
    cdef int64_t e, end, t, total = 0, count = 0
    cdef Tail* tails = <Tail*> take(scratch, (entries - layout.simplicial_size) * sizeof(Tail))
    cdef int64_t* last_tail = take_offsets(scratch, layout.blocks)
    cdef int b, j, k
    for b in range(layout.blocks):
        last_tail[b] = -1
    simplicial.targets = <const int**> take(arena, entries * sizeof(int*))
    for j in range(layout.simplicial_size):
        b, end = j, layout.column_start[j + 1]
        for e in range(layout.column_start[j] + 1, end):
            if rows[e] >= full_from:
                simplicial.targets[e] = rows + e
            elif layout.block_of[rows[e]] != b:
                b = layout.block_of[rows[e]]
                tails[count], last_tail[b] = Tail(e, last_tail[b], end - e), count
                total, count = total + end - e, count + 1

    cdef int* position = take_ints(scratch, layout.size)
    cdef int* targets = take_ints(arena, total)
    for b in range(layout.blocks):
        t = last_tail[b]
        if t >= 0:
            index_rows(layout, b, position)
        while t >= 0:
            e = tails[t].entry
            for k in range(tails[t].length):
                targets[k] = position[rows[e + k]]
            for k in range(min(tails[t].length, width_of(layout, b))):
                if rows[e + k] < layout.first[b + 1]:
                    simplicial.targets[e + k] = targets + k
            targets, t = targets + tails[t].length, tails[t].previous
    return 0


cdef int find_runs(Simplicial* simplicial, Arena* arena) except -1 nogil:
    cdef const Layout* layout = simplicial.layout
    cdef int domain, j, length, count = 0
    simplicial.runs = <Run*> take(arena, (layout.simplicial_size + 1) * sizeof(Run))
    for domain in range(layout.domains):
        simplicial.run_start[domain], length = count, -1
        for j in range(layout.simplicial_start[domain], layout.simplicial_start[domain + 1]):
            simplicial.runs[count] = Run(j, layout.height[j] - 1)
            count += layout.height[j] - 1 != length
            length = layout.height[j] - 1
    simplicial.run_start[layout.domains], simplicial.runs[count] = count, Run(layout.simplicial_size, 0)
    return 0


cdef int share_top(Simplicial* simplicial, Arena* scratch) except -1 nogil:
    """Cut the top into ranges of columns that receive equal work."""
    cdef const Layout* layout = simplicial.layout
    cdef double* work = zero_reals(scratch, layout.size)
    cdef double total = 0, reached = 0
    cdef int64_t e
    cdef int j, share
    for j in range(layout.simplicial_size):
        for e in range(layout.column_start[j] + 1, layout.column_start[j + 1]):
            work[layout.rows[e]] += 4 + layout.column_start[j + 1] - e
    for j in range(first_top_column(layout), layout.size):
        total += work[j]
    j = first_top_column(layout)
    for share in range(layout.domains):
        simplicial.top_share[share] = j
        while j < layout.size and reached < total * (share + 1) / layout.domains:
            reached += work[j]
            j += 1
    simplicial.top_share[layout.domains] = layout.size
    return 0


cdef void factor_simplicial(const Simplicial* simplicial, int domain) noexcept nogil:
    """Factor a domain's columns, and update all that they reach short of the top."""
    cdef const Run* run
    cdef int k
    for k in range(simplicial.run_start[domain], simplicial.run_start[domain + 1]):
        run = &simplicial.runs[k]
        if run.length == 1:
            factor_run(simplicial, run, 1)
        elif run.length == 2:
            factor_run(simplicial, run, 2)
        elif run.length == 3:
            factor_run(simplicial, run, 3)
        elif run.length == 4:
            factor_run(simplicial, run, 4)
        else:
            factor_run(simplicial, run, run.length)


cdef inline void factor_run(const Simplicial* simplicial, const Run* run, int length) noexcept nogil:
    cdef const Pivots* pivots = simplicial.pivots
    cdef double* values = simplicial.values
    cdef int64_t begin = simplicial.layout.column_start[run.first] + 1
    cdef int top = first_top_column(simplicial.layout)
    cdef Py_ssize_t j, k
    cdef double inverse
    for j in range(run.first, run[1].first):
        inverse = set_pivot(pivots, j, values[begin - 1], pivots.magnitude[j])
        for k in range(length):
            values[begin + k] *= inverse
        update_columns(simplicial, begin, length, 0, top, pivots.value[j])
        begin += length + 1


cdef void update_top(const Simplicial* simplicial, int share) noexcept nogil:
    """Update a share of the top's columns from the whole simplicial part."""
    cdef const Run* run
    cdef int k
    for k in range(simplicial.run_start[simplicial.layout.domains]):
        run = &simplicial.runs[k]
        if run.length == 1:
            update_from_run(simplicial, run, 1, share)
        elif run.length == 2:
            update_from_run(simplicial, run, 2, share)
        else:
            update_from_run(simplicial, run, run.length, share)


cdef inline void update_from_run(
    const Simplicial* simplicial, const Run* run, int length, int share
) noexcept nogil:
    cdef int64_t begin = simplicial.layout.column_start[run.first] + 1
    cdef int j, low = simplicial.top_share[share], high = simplicial.top_share[share + 1]
    for j in range(run.first, run[1].first):
        if simplicial.layout.rows[begin + length - 1] >= low:
            update_columns(simplicial, begin, length, low, high, simplicial.pivots.value[j])
        begin += length + 1


cdef inline void update_columns(
    const Simplicial* simplicial, int64_t begin, int length, int low, int high, double pivot
) noexcept nogil:
    """Update the columns from `low` to `high` from one column's entries below its diagonal."""
    cdef int k
    if length > LONGEST_UNROLLED:
        update_from_long_column(simplicial, begin, begin + length, low, high, pivot)
    else:
        for k in range(length):
            if low <= simplicial.layout.rows[begin + k] < high:
                update_one(simplicial, begin + k, length - k, pivot)


cdef void update_from_long_column(
    const Simplicial* simplicial, int64_t entry, int64_t end, int low, int high, double pivot
) noexcept nogil:
    cdef const int* rows = simplicial.layout.rows
    while rows[entry] < low:
        entry += 1
    while entry < end and rows[entry] < high:
        if (
            entry + 3 < end
            and simplicial.targets[entry] + 3 == simplicial.targets[entry + 3]
            and rows[entry + 3] < high
        ):
            update_four(simplicial, entry, end - entry, pivot)
            entry += 4
        else:
            update_one(simplicial, entry, end - entry, pivot)
            entry += 1


cdef inline void update_one(
    const Simplicial* simplicial, int64_t entry, Py_ssize_t length, double pivot
) noexcept nogil:
    cdef const double* source = simplicial.values + entry
    cdef const int* targets = simplicial.targets[entry]
    cdef double factor
    cdef double* column = begin_update(simplicial, entry, pivot, &factor)
    cdef Py_ssize_t k
    for k in range(length):
        column[targets[k]] += factor * source[k]


cdef inline void update_four(
    const Simplicial* simplicial, int64_t entry, Py_ssize_t length, double pivot
) noexcept nogil:
    """Four columns that share their targets, so that each is loaded once."""
    cdef const double* source = simplicial.values + entry
    cdef const int* targets = simplicial.targets[entry]
    cdef double factors[4]
    cdef double* columns[4]
    cdef double value
    cdef Py_ssize_t j, k, target
    for j in range(4):
        columns[j] = begin_update(simplicial, entry + j, pivot, &factors[j])
        for k in range(j, 4):
            columns[j][targets[k]] += factors[j] * source[k]
    for k in range(4, length):
        target, value = targets[k], source[k]
        for j in range(4):
            columns[j][target] += factors[j] * value


cdef inline double* begin_update(
    const Simplicial* simplicial, int64_t entry, double pivot, double* factor
) noexcept nogil:
    """Return the column that is an entry's row, and give the multiple to add to it."""
    cdef int row = simplicial.layout.rows[entry]
    factor[0] = -pivot * simplicial.values[entry]
    simplicial.pivots.magnitude[row] += fabs(factor[0] * simplicial.values[entry])
    return simplicial.values + simplicial.origin[row]


cdef void forward_simplicial(const Simplicial* simplicial, int domain, double* x) noexcept nogil:
    """A domain's part of x ← L⁻¹x."""
    cdef const Run* run
    cdef int k
    for k in range(simplicial.run_start[domain], simplicial.run_start[domain + 1]):
        run = &simplicial.runs[k]
        if run.length == 1:
            forward_run(simplicial, run, 1, x)
        elif run.length == 2:
            forward_run(simplicial, run, 2, x)
        elif run.length == 3:
            forward_run(simplicial, run, 3, x)
        elif run.length == 4:
            forward_run(simplicial, run, 4, x)
        else:
            forward_run(simplicial, run, run.length, x)


cdef inline void forward_run(
    const Simplicial* simplicial, const Run* run, Py_ssize_t length, double* x
) noexcept nogil:
    cdef const int* rows = simplicial.layout.rows + simplicial.layout.column_start[run.first]
    cdef const double* values = simplicial.values + simplicial.layout.column_start[run.first]
    cdef Py_ssize_t j, k
    cdef double known
    for j in range(run.first, run[1].first):
        known = -x[j]
        for k in range(1, length + 1):
            x[rows[k]] += values[k] * known
        rows, values = rows + length + 1, values + length + 1


cdef void backward_simplicial(const Simplicial* simplicial, int domain, double* x) noexcept nogil:
    """A domain's part of x ← L⁻ᵀD⁻¹x."""
    cdef const Run* run
    cdef int k
    for k in range(simplicial.run_start[domain + 1] - 1, simplicial.run_start[domain] - 1, -1):
        run = &simplicial.runs[k]
        if run.length == 1:
            backward_run(simplicial, run, 1, x)
        elif run.length == 2:
            backward_run(simplicial, run, 2, x)
        elif run.length == 3:
            backward_run(simplicial, run, 3, x)
        elif run.length == 4:
            backward_run(simplicial, run, 4, x)
        else:
            backward_run(simplicial, run, run.length, x)


cdef inline void backward_run(
    const Simplicial* simplicial, const Run* run, Py_ssize_t length, double* x
) noexcept nogil:
    cdef const int* rows = simplicial.layout.rows + simplicial.layout.column_start[run[1].first]
    cdef const double* values = simplicial.values + simplicial.layout.column_start[run[1].first]
    cdef const double* inverse = simplicial.pivots.inverse
    cdef Py_ssize_t j, k
    cdef double total, other
    for j in range(run[1].first - 1, run.first - 1, -1):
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
