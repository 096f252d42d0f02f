"""The final numbering of the columns of L, and the rows and storage of each block."""

from libc.stdint cimport int64_t


cdef enum:
    WINDOW = 4096  # How many columns of the simplicial part are rearranged together; they stay in cache.


cdef enum:
    WIDEST_PANEL = 128


# L is a sequence of blocks: the columns of the simplicial part, then the panels of the supernodal part. A block is a
# column-major rectangle whose rows are its own columns and then the rows below them.
cdef struct Layout:
    int size, simplicial_size, blocks, tallest
    int64_t value_count
    int* order  # The node of each column.
    int* column_of  # The column of each node.
    int* block_of  # The block of each column.
    int64_t* column_start  # Where each column's values begin. In the simplicial part, also its rows.
    int* first  # Each block's first column.
    int* height
    int64_t* row_start
    int* rows
    # The blocks of each domain. Those of the top begin at panel_start[domains].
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
    cdef int size = tree.size
    layout.size, layout.domains = size, domains
    layout.order, layout.column_of = take_ints(arena, size), take_ints(arena, size)
    layout.block_of, layout.first = take_ints(arena, size), take_ints(arena, size + 1)
    layout.column_start = take_offsets(arena, size + 1)
    cdef int* domain = assign_domains(domains, tree, supernodes, scratch)
    number_columns(layout, tree, supernodes, domain, scratch)
    cdef int* parent = take_ints(scratch, size)
    cut_blocks(layout, tree, supernodes, parent, arena)
    locate_domains(layout, domain)
    find_rows(layout, graph, tree, parent, scratch)
    place_values(layout)
    rewind(scratch, mark)
    return 0


cdef double predicted_bytes(const Supernodes* supernodes, int size) noexcept nogil:
    """An estimate of the memory of L with its indices, which needs no allocation."""
    cdef double width, below, total = 100.0 * size
    cdef int v
    for v in range(size):
        width, below = supernodes.width[v], supernodes.below[v]
        if not supernodes.in_panel[v]:
            total += 28 * below
        elif supernodes.representative[v] == v:
            total += 8 * width * (below + 0.5 * (width + min(width, <double> WIDEST_PANEL)))
            total += 4 * (below + width) * (1 + width / WIDEST_PANEL)
    return total


cdef int number_columns(
    Layout* layout, const Tree* tree, const Supernodes* supernodes, const int* domain,
    Arena* scratch,
) except -1 nogil:
    """The simplicial part goes before the supernodal part. Each is sorted by domain, and children precede parents."""
    cdef int* order = layout.order
    cdef int* end = take_ints(scratch, tree.size)
    cdef int place, v, simplicial_size = 0, size = tree.size
    for place in range(size):
        v = order[simplicial_size] = tree.postorder[place]
        simplicial_size += not supernodes.in_panel[v]
    cdef int free_end = size
    for place in range(size - 1, -1, -1):
        v = tree.postorder[place]
        if supernodes.in_panel[v]:
            if supernodes.representative[v] == v:
                end[v] = free_end
                free_end -= supernodes.width[v]
            end[supernodes.representative[v]] -= 1
            order[end[supernodes.representative[v]]] = v
    layout.simplicial_size = simplicial_size
    if layout.domains > 1:
        sort_by(domain, order, simplicial_size, scratch)
        sort_by(domain, order + simplicial_size, size - simplicial_size, scratch)
    arrange_simplicial(layout, tree, domain, scratch)
    for place in range(size):
        layout.column_of[order[place]] = place
    return 0


cdef int arrange_simplicial(
    Layout* layout, const Tree* tree, const int* domain, Arena* scratch
) except -1 nogil:
    """Put independent columns of equal length side by side.

    The loops over such short columns are limited by mispredicted jumps and by waiting for the
    previous column, and this order avoids both.
    """
    cdef int* order = layout.order
    cdef int* level = take_ints(scratch, tree.size)
    cdef int* window_of = filled_ints(scratch, tree.size, -1)
    cdef int j, parent, begin = 0, end = 0, last
    while begin < layout.simplicial_size:
        last = min(begin + WINDOW, layout.simplicial_size)
        while end < last and domain[order[end]] == domain[order[begin]]:
            level[order[end]], window_of[order[end]] = 0, begin
            end += 1
        for j in range(begin, end):
            parent = tree.parent[order[j]]
            if parent >= 0 and window_of[parent] == begin:
                level[parent] = max(level[parent], level[order[j]] + 1)
        sort_by(tree.count, order + begin, end - begin, scratch)
        sort_by(level, order + begin, end - begin, scratch)
        begin = end
    return 0


cdef int cut_blocks(
    Layout* layout, const Tree* tree, const Supernodes* supernodes, int* parent, Arena* arena
) except -1 nogil:
    """Cut wide supernodes into panels, and find each block's parent and room for its rows."""
    cdef int j = 0, b = 0, k, name, end, panels, width
    while j < layout.size:
        end = j + supernodes.width[supernodes.representative[layout.order[j]]]
        panels = (end - j + WIDEST_PANEL - 1) // WIDEST_PANEL
        width = min(((end - j) // panels + 8) // 8 * 8, WIDEST_PANEL) if panels > 1 else end - j
        while j < end:
            layout.first[b] = j
            for k in range(j, min(j + width, end)):
                layout.block_of[k] = b
            j, b = min(j + width, end), b + 1
    layout.blocks, layout.first[b] = b, layout.size
    layout.height, layout.row_start = take_ints(arena, b), take_offsets(arena, b + 1)
    layout.row_start[0] = 0
    for b in range(layout.blocks):
        name = supernodes.representative[layout.order[layout.first[b]]]
        end = layout.column_of[name] + 1
        k = end - layout.first[b] + supernodes.below[name]
        layout.row_start[b + 1] = layout.row_start[b] + k
        if end > layout.first[b + 1]:
            parent[b] = b + 1
        elif tree.parent[name] >= 0:
            name = supernodes.representative[tree.parent[name]]
            parent[b] = layout.block_of[layout.column_of[name] + 1 - supernodes.width[name]]
    layout.rows = take_ints(arena, layout.row_start[layout.blocks])
    return 0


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
