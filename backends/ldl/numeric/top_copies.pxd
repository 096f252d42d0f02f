"""Copies of a small top of the tree, in which the domains sum their updates of it.

A domain then uses each of its columns while that is in its own core's cache, and the threads need
not share out the many small updates. Domain d has copy d + 1, and copy 0 is the top itself. The
copies follow the top: in the values of L, and in the numbering of its columns and blocks.

A large top has no copies, and fetches its updates from the domains.
"""

from libc.stdint cimport int64_t
from libc.string cimport memset

from ipqp.backends.ldl.symbolic.layout cimport Layout, first_top_column
from ipqp.runtime.vectors cimport add_multiple


cdef struct TopCopies:
    int count  # One for each domain, or none.
    int columns, blocks  # Those of the top, and so of each copy.
    int64_t values


cdef inline void clear_copy(
    const TopCopies* copies, const Layout* layout, int copy, double* values, double* magnitude
) noexcept nogil:
    cdef int top = first_top_column(layout)
    values += layout.column_start[top] + copy * copies.values
    memset(values, 0, copies.values * sizeof(double))
    memset(magnitude + top + copy * copies.columns, 0, copies.columns * sizeof(double))


cdef inline void add_copies(
    const TopCopies* copies, const Layout* layout, int begin, int end, double* values,
    double* magnitude,
) noexcept nogil:
    """Add all the copies to the top, in its columns from `begin` to `end`."""
    cdef int64_t size = layout.column_start[end] - layout.column_start[begin]
    cdef int copy
    values, magnitude = values + layout.column_start[begin], magnitude + begin
    for copy in range(1, copies.count + 1):
        add_multiple(values, 1, values + copy * copies.values, size)
        add_multiple(magnitude, 1, magnitude + copy * copies.columns, end - begin)
