"""The sparse columns of L. Each subtracts its outer product from the later columns at once.

Where every product goes is worked out once. On the columns of a diagonal block this is the
forming of a normal matrix, directly in the storage of its factor.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from .arena cimport Arena, rewind, take, take_ints, take_offsets, zero_reals
from .layout cimport Layout, index_rows, trunk_column
from .pivots cimport set_pivot


# The entries of a column from the first that lies in some block to the column's end.
cdef struct Tail:
    int64_t entry, previous  # `previous` links the tails that begin in the same block.
    int length


cdef int plan_fringe(Fringe* fringe, Arena* arena, Arena* scratch) except -1 nogil:
    """The entries of a column that lie in one block share their list of targets."""
    cdef const Layout* layout = fringe.layout
    cdef Arena mark = scratch[0]
    cdef int64_t entries = layout.column_start[layout.fringe_size]
    cdef int64_t e, end, t, start = 0, total = 0, count = 0
    cdef Tail* tails = <Tail*> take(scratch, (entries - layout.fringe_size) * sizeof(Tail))
    cdef int64_t* last_tail = take_offsets(scratch, layout.blocks)
    cdef int* position = take_ints(scratch, layout.size)
    cdef int b, j, k
    for b in range(layout.blocks):
        last_tail[b] = -1
    fringe.target_start = take_offsets(arena, entries)
    for j in range(layout.fringe_size):
        b, end = j, layout.column_start[j + 1]
        for e in range(layout.column_start[j] + 1, end):
            if layout.block_of[layout.rows[e]] != b:
                b = layout.block_of[layout.rows[e]]
                tails[count], last_tail[b] = Tail(e, last_tail[b], end - e), count
                start, total, count = total - e, total + end - e, count + 1
            fringe.target_start[e] = start

    cdef int* targets
    fringe.targets = take_ints(arena, total)
    for b in range(layout.blocks):
        t = last_tail[b]
        if t >= 0:
            index_rows(layout, b, position)
        while t >= 0:
            e = tails[t].entry
            targets = fringe.targets + (fringe.target_start[e] + e)
            for k in range(tails[t].length):
                targets[k] = position[layout.rows[e + k]]
            t = tails[t].previous
    if layout.branches > 1:
        share_trunk(fringe, scratch)
    rewind(scratch, mark)
    return 0


cdef int share_trunk(Fringe* fringe, Arena* scratch) except -1 nogil:
    """Cut the trunk into ranges of columns that receive equal work."""
    cdef const Layout* layout = fringe.layout
    cdef double* work = zero_reals(scratch, layout.size)
    cdef double total = 0, reached = 0
    cdef int64_t e
    cdef int j, share
    for j in range(layout.fringe_size):
        for e in range(layout.column_start[j] + 1, layout.column_start[j + 1]):
            work[layout.rows[e]] += 4 + layout.column_start[j + 1] - e
    for j in range(trunk_column(layout), layout.size):
        total += work[j]
    j = trunk_column(layout)
    for share in range(layout.branches):
        fringe.trunk_share[share] = j
        while j < layout.size and reached < total * (share + 1) / layout.branches:
            reached += work[j]
            j += 1
    fringe.trunk_share[layout.branches] = layout.size
    return 0


cdef void factor_fringe(const Fringe* fringe, int branch) noexcept nogil:
    """Factor a branch's columns, and update all that they reach short of the trunk."""
    cdef const Layout* layout = fringe.layout
    cdef double* values = fringe.values
    cdef int j, trunk = trunk_column(layout)
    cdef int64_t e, begin, end
    cdef double inverse
    for j in range(layout.fringe_start[branch], layout.fringe_start[branch + 1]):
        begin, end = layout.column_start[j] + 1, layout.column_start[j + 1]
        set_pivot(fringe.pivots, j, values[begin - 1])
        inverse = fringe.pivots.inverse[j]
        for e in range(begin, end):
            values[e] *= inverse
        subtract_products(fringe, begin, end, trunk, fringe.pivots.value[j])


cdef void update_trunk(const Fringe* fringe, int share) noexcept nogil:
    cdef const Layout* layout = fringe.layout
    cdef int j, low = fringe.trunk_share[share], high = fringe.trunk_share[share + 1]
    cdef int64_t begin, end
    for j in range(layout.fringe_size):
        begin, end = layout.column_start[j], layout.column_start[j + 1]
        if layout.rows[end - 1] >= low:
            while layout.rows[begin] < low:
                begin += 1
            subtract_products(fringe, begin, end, high, fringe.pivots.value[j])


cdef inline void subtract_products(
    const Fringe* fringe, int64_t begin, int64_t end, int limit, double pivot
) noexcept nogil:
    """Update the columns before `limit` from the entries `begin` to `end` of one column."""
    cdef const int* rows = fringe.layout.rows
    cdef double* values = fringe.values
    cdef const int* targets
    cdef double* column
    cdef double scaled
    cdef int64_t e, f
    for e in range(begin, end):
        if rows[e] >= limit:
            break
        scaled = values[e] * pivot
        fringe.pivots.magnitude[rows[e]] += fabs(scaled * values[e])
        column = values + fringe.layout.column_start[rows[e]]
        targets = fringe.targets + fringe.target_start[e]
        for f in range(e, end):
            column[targets[f]] -= scaled * values[f]


cdef void forward_fringe(const Fringe* fringe, int branch, double* x) noexcept nogil:
    """A branch's part of x ← L⁻¹x."""
    cdef const int64_t* start = fringe.layout.column_start
    cdef const int* rows = fringe.layout.rows
    cdef const double* values = fringe.values
    cdef Py_ssize_t j, e
    cdef double known
    for j in range(fringe.layout.fringe_start[branch], fringe.layout.fringe_start[branch + 1]):
        known = x[j]
        for e in range(start[j] + 1, start[j + 1]):
            x[rows[e]] -= values[e] * known


cdef void backward_fringe(const Fringe* fringe, int branch, double* x) noexcept nogil:
    """A branch's part of x ← L⁻ᵀD⁻¹x."""
    cdef const int64_t* start = fringe.layout.column_start
    cdef const int* rows = fringe.layout.rows
    cdef const double* values = fringe.values
    cdef const double* inverse = fringe.pivots.inverse
    cdef Py_ssize_t j, e, first = fringe.layout.fringe_start[branch]
    cdef double total
    for j in range(fringe.layout.fringe_start[branch + 1] - 1, first - 1, -1):
        total = x[j] * inverse[j]
        # The nearest rows were found last, so they are used last.
        for e in range(start[j + 1] - 1, start[j], -1):
            total -= values[e] * x[rows[e]]
        x[j] = total
