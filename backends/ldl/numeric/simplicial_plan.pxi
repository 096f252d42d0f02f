"""Where each product of the simplicial columns goes, worked out once for all factorisations."""

from libc.stdint cimport int64_t


# The consecutive columns from `first` to `end`, each with `length` entries below its diagonal.
cdef struct Run:
    int first, end, length


cdef struct Simplicial:
    const Layout* layout
    const Pivots* pivots
    double* values
    # The column that each entry updates. That is its row, or its domain's copy of that.
    const int* receiver
    int reach  # The domains update the columns before this one themselves.
    # The product of the entries e and e + k of one column is subtracted from the value at
    # origin[receiver[e]] + targets[e][k].
    int64_t* origin
    const int** targets
    Run* runs
    int run_start[MOST_DOMAINS + 1]  # Each domain's first run.
    int top_share[MOST_DOMAINS + 1]  # The first column of the top that each task updates.


# The entries of a column from the first that lies in some block to the column's end.
cdef struct Tail:
    int64_t entry, previous  # `previous` links the tails that begin in the same block.
    int length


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
