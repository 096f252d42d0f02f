"""The rows and the storage of each block of L.

L is a sequence of blocks: first the simplicial columns, one to a block, and then the panels. A
block is a column-major rectangle, whose rows are its own columns and then the rows below them.
With two domains, the blocks lie in this order::

    simplicial 0 | simplicial 1 | panels 0 | panels 1 | panels of the top
"""

from libc.stdint cimport int64_t


cdef struct Layout:
    int size, simplicial_size, blocks
    int tallest  # The greatest height of a block.
    int64_t value_count
    int* order  # The node of each column.
    int* column_of  # The column of each node.
    int* block_of  # The block of each column.
    int64_t* column_start  # Where each column's values begin. A simplicial column's rows do too.
    int* first  # Each block's first column.
    int* height  # Each block's number of rows.
    int64_t* row_start  # Where each block's rows begin in `rows`.
    int* rows
    # The first blocks of each domain. Those of the top begin at panel_start[domains].
    int domains
    int simplicial_start[MOST_DOMAINS + 1]
    int panel_start[MOST_DOMAINS + 1]


cdef inline int width_of(const Layout* layout, int block) noexcept nogil:
    return layout.first[block + 1] - layout.first[block]


cdef inline const int* rows_of(const Layout* layout, int block) noexcept nogil:
    return layout.rows + layout.row_start[block]


cdef inline int first_top_column(const Layout* layout) noexcept nogil:
    return layout.first[layout.panel_start[layout.domains]]


cdef inline void index_rows(const Layout* layout, int block, int* position) noexcept nogil:
    """Record where each row of the block lies in it."""
    cdef const int* rows = rows_of(layout, block)
    cdef int i
    for i in range(layout.height[block]):
        position[rows[i]] = i


cdef int build_layout(
    Layout* layout, const Graph* graph, const Tree* tree, const Supernodes* supernodes,
    int domains, Arena* arena, Arena* scratch,
) except -1 nogil:
    cdef Arena mark = scratch[0]
    cdef int j, size = tree.size
    layout.size, layout.domains = size, domains
    layout.order, layout.column_of = take_ints(arena, size), take_ints(arena, size)
    layout.block_of, layout.first = take_ints(arena, size), take_ints(arena, size + 1)
    layout.column_start = take_offsets(arena, size + 1)
    cdef int* domain = assign_domains(domains, tree, supernodes, scratch)
    layout.simplicial_size = number_columns(
        layout.order, tree, supernodes, domain, domains, scratch
    )
    for j in range(size):
        layout.column_of[layout.order[j]] = j
    cut_blocks(layout, supernodes)
    reserve_rows(layout, supernodes, arena)
    locate_domains(layout, domain)
    cdef int* parent = find_block_parents(layout, tree, supernodes, scratch)
    find_rows(layout, graph, tree, parent, scratch)
    place_values(layout)
    rewind(scratch, mark)
    return 0


cdef double predicted_bytes(const Supernodes* supernodes, int size) noexcept nogil:
    """An estimate of the memory of L with its indices, which needs no allocation."""
    cdef double width, below, total = 100.0 * size  # The arrays with an entry for each column.
    cdef int v
    for v in range(size):
        width, below = supernodes.width[v], supernodes.below[v]
        if not supernodes.in_panel[v]:
            total += 28 * below  # A value, a row, a pointer to targets, and about two targets.
        elif supernodes.representative[v] == v:
            # The values with the upper halves of the diagonal blocks, then each panel's rows.
            total += 8 * width * (below + 0.5 * (width + min(width, <double> WIDEST_PANEL)))
            total += 4 * (below + width) * (1 + width / WIDEST_PANEL)
    return total


cdef void cut_blocks(Layout* layout, const Supernodes* supernodes) noexcept nogil:
    """Make a block of each supernode, or several of a wide one."""
    cdef int k, end, width, j = 0, b = 0
    while j < layout.size:
        end = j + supernodes.width[supernodes.representative[layout.order[j]]]
        width = panel_width(end - j)
        while j < end:
            layout.first[b] = j
            for k in range(j, min(j + width, end)):
                layout.block_of[k] = b
            j, b = min(j + width, end), b + 1
    layout.blocks, layout.first[b] = b, layout.size


cdef inline int panel_width(int columns) noexcept nogil:
    """The panels of a wide supernode are about equal, and a multiple of 8 wide to suit tiles."""
    if columns <= WIDEST_PANEL:
        return columns
    cdef int panels = (columns + WIDEST_PANEL - 1) // WIDEST_PANEL
    return min((columns // panels + 8) // 8 * 8, WIDEST_PANEL)


cdef int reserve_rows(Layout* layout, const Supernodes* supernodes, Arena* arena) except -1 nogil:
    """A block has at most the rest of its supernode's columns, and the rows below those."""
    cdef int b, last, most
    layout.height = take_ints(arena, layout.blocks)
    layout.row_start = take_offsets(arena, layout.blocks + 1)
    layout.row_start[0] = 0
    for b in range(layout.blocks):
        last = supernodes.representative[layout.order[layout.first[b]]]
        most = layout.column_of[last] + 1 - layout.first[b] + supernodes.below[last]
        layout.row_start[b + 1] = layout.row_start[b] + most
    layout.rows = take_ints(arena, layout.row_start[layout.blocks])
    return 0


cdef int* find_block_parents(
    const Layout* layout, const Tree* tree, const Supernodes* supernodes, Arena* arena
) except NULL nogil:
    """A block's parent is its supernode's next panel, or else the first of the supernode above."""
    cdef int* parent = filled_ints(arena, layout.blocks, NONE)
    cdef int b, last, above
    for b in range(layout.blocks):
        last = supernodes.representative[layout.order[layout.first[b]]]
        if layout.column_of[last] >= layout.first[b + 1]:
            parent[b] = b + 1
        elif tree.parent[last] != NONE:
            above = supernodes.representative[tree.parent[last]]
            parent[b] = layout.block_of[layout.column_of[above] + 1 - supernodes.width[above]]
    return parent


cdef void locate_domains(Layout* layout, const int* domain) noexcept nogil:
    cdef int k, j = 0, b = layout.simplicial_size
    for k in range(layout.domains + 1):
        while j < layout.simplicial_size and domain[layout.order[j]] < k:
            j += 1
        while b < layout.blocks and domain[layout.order[layout.first[b]]] < k:
            b += 1
        layout.simplicial_start[k], layout.panel_start[k] = j, b


cdef int find_rows(
    Layout* layout, const Graph* graph, const Tree* tree, const int* parent, Arena* scratch
) except -1 nogil:
    """Row i is in each block on the way from one of its earlier neighbours up to its own."""
    cdef int* rows = layout.rows
    cdef int* last_row = take_ints(scratch, layout.blocks)
    cdef int* block_of_node = take_ints(scratch, layout.size)
    cdef int64_t* end = take_offsets(scratch, layout.blocks)
    cdef int i, k, b, v
    for b in range(layout.blocks):
        end[b] = layout.row_start[b]
    for i in range(layout.size):
        v, b = layout.order[i], layout.block_of[i]
        block_of_node[v], last_row[b], rows[end[b]] = b, i, i
        end[b] += 1
        for k in range(graph.start[v], tree.later[v]):
            b = block_of_node[graph.neighbour[k]]
            while last_row[b] != i:
                last_row[b], rows[end[b]] = i, i
                end[b] += 1
                b = parent[b]
    for b in range(layout.blocks):
        layout.height[b] = end[b] - layout.row_start[b]
    return 0


cdef void place_values(Layout* layout) noexcept nogil:
    cdef int j, height
    layout.column_start[0] = layout.tallest = 0
    for j in range(layout.size):
        height = layout.height[layout.block_of[j]]
        layout.column_start[j + 1] = layout.column_start[j] + height
        layout.tallest = max(layout.tallest, height)
    layout.value_count = layout.column_start[layout.size]
