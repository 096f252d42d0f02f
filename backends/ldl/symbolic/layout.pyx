"""The rows and the storage of each block of L.

L is a sequence of blocks: first the simplicial columns, one to a block, and then the panels. A
block is a column-major rectangle, whose rows are its own columns and then the rows below them.
With two domains, the blocks lie in this order::

    simplicial 0 | simplicial 1 | panels 0 | panels 1 | panels of the top

The columns are renumbered so that children still precede their parents. That keeps the elimination
tree, and so the fill. Row i of L then lies on the paths from its earlier neighbours up to i.

Liu, "The role of elimination trees in sparse factorization", SIAM J. Matrix Anal. Appl. 11 (1990).
"""

from libc.stdint cimport int64_t

from ipqp.backends.ldl.arena cimport filled_ints, take_ints, take_offsets
from ipqp.backends.ldl.graph cimport NONE, Graph
from ipqp.backends.ldl.sorting cimport sort_by
from ipqp.backends.ldl.symbolic.domains cimport assign_domains
from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree
from ipqp.backends.ldl.symbolic.supernodes cimport Supernodes
from ipqp.runtime.memory cimport Arena, rewind

cdef enum:
    # A wider panel suits BLAS better, but stores more entries above its diagonal.
    WIDEST_PANEL = 128
    # So many simplicial columns are rearranged together. More make longer runs of equal length,
    # but move a column further from its parent, and so out of the cache.
    SORTING_WINDOW = 4096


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


# The final numbering of the columns


cdef int number_columns(
    int* order, const Tree* tree, const Supernodes* supernodes, const int* domain, int domains,
    Arena* scratch,
) except -1 nogil:
    """Write the node of each column to `order`, and return how many columns are simplicial.

    Those go first. Each part is sorted by domain, and children precede their parents.
    """
    cdef int* end = take_ints(scratch, tree.size)
    cdef int place, v, last, simplicial_size = 0, size = tree.size
    for place in range(size):
        v = tree.postorder[place]
        order[simplicial_size] = v
        simplicial_size += not supernodes.in_panel[v]
    # From the roots down, each supernode reserves a range of columns and fills it from its end.
    cdef int free_end = size
    for place in range(size - 1, -1, -1):
        v = tree.postorder[place]
        if supernodes.in_panel[v]:
            last = supernodes.representative[v]
            if v == last:
                end[last] = free_end
                free_end -= supernodes.width[last]
            end[last] -= 1
            order[end[last]] = v
    if domains > 1:
        sort_by(domain, order, simplicial_size, scratch)
        sort_by(domain, order + simplicial_size, size - simplicial_size, scratch)
    arrange_simplicial(order, simplicial_size, tree, domain, scratch)
    return simplicial_size


cdef int arrange_simplicial(
    int* order, int size, const Tree* tree, const int* domain, Arena* scratch
) except -1 nogil:
    """Put independent columns of equal length side by side.

    The loops over such short columns are limited by mispredicted jumps and by waiting for the
    previous column, and this order avoids both.
    """
    cdef int* level = take_ints(scratch, tree.size)
    cdef int* window_of = filled_ints(scratch, tree.size, NONE)
    cdef int j, parent, begin = 0, end = 0, last
    while begin < size:
        last = min(begin + SORTING_WINDOW, size)
        while end < last and domain[order[end]] == domain[order[begin]]:
            level[order[end]], window_of[order[end]] = 0, begin
            end += 1
        for j in range(begin, end):
            parent = tree.parent[order[j]]
            if parent != NONE and window_of[parent] == begin:
                level[parent] = max(level[parent], level[order[j]] + 1)
        sort_by(tree.count, order + begin, end - begin, scratch)
        sort_by(level, order + begin, end - begin, scratch)
        begin = end
    return 0
