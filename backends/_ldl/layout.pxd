from libc.stdint cimport int64_t

from .arena cimport Arena
from .branches cimport MOST_BRANCHES
from .graph cimport Graph
from .supernodes cimport Supernodes
from .tree cimport Tree

cdef enum:
    WIDEST_PANEL = 128


# L is a sequence of blocks: the columns of the fringe, then the panels of the core. A block is a
# column-major rectangle whose rows are its own columns and then the rows below them.
cdef struct Layout:
    int size, fringe_size, blocks, tallest
    int64_t value_count
    int* order  # The node of each column.
    int* column_of  # The column of each node.
    int* block_of  # The block of each column.
    int64_t* column_start  # Where each column's values begin. In the fringe, also its rows.
    int* first  # Each block's first column.
    int* height
    int64_t* row_start
    int* rows
    # The blocks of each branch. Those of the trunk begin at core_start[branches].
    int branches
    int fringe_start[MOST_BRANCHES + 1]
    int core_start[MOST_BRANCHES + 1]


cdef int build_layout(
    Layout* layout, const Graph* graph, const Tree* tree, const Supernodes* supernodes,
    int branches, Arena* arena, Arena* scratch,
) except -1 nogil
cdef double predicted_bytes(const Supernodes* supernodes, int size) noexcept nogil


cdef inline int width_of(const Layout* layout, int block) noexcept nogil:
    return layout.first[block + 1] - layout.first[block]


cdef inline const int* rows_of(const Layout* layout, int block) noexcept nogil:
    return layout.rows + layout.row_start[block]


cdef inline int trunk_column(const Layout* layout) noexcept nogil:
    return layout.first[layout.core_start[layout.branches]]


cdef inline void index_rows(const Layout* layout, int block, int* position) noexcept nogil:
    """Record where each row of the block lies in it."""
    cdef const int* rows = rows_of(layout, block)
    cdef int i
    for i in range(layout.height[block]):
        position[rows[i]] = i
