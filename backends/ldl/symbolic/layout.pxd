"""The blocks of L, and the access to their rows."""

from libc.stdint cimport int64_t

from ipqp.backends.ldl.graph cimport Graph
from ipqp.backends.ldl.symbolic.domains cimport MOST_DOMAINS
from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree
from ipqp.backends.ldl.symbolic.supernodes cimport Supernodes
from ipqp.runtime.memory cimport Arena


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
) except -1 nogil
cdef double predicted_bytes(const Supernodes* supernodes, int size) noexcept nogil
