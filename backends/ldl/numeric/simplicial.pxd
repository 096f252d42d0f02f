"""The short sparse columns of L."""

from libc.stdint cimport int64_t

from ipqp.backends.ldl.numeric.pivots cimport Pivots
from ipqp.backends.ldl.numeric.top_copies cimport TopCopies
from ipqp.backends.ldl.symbolic.domains cimport MOST_DOMAINS
from ipqp.backends.ldl.symbolic.layout cimport Layout
from ipqp.runtime.memory cimport Arena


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


cdef int plan_simplicial(
    Simplicial* part, const Layout* layout, const TopCopies* copies, const Pivots* pivots,
    double* values, Arena* arena, Arena* scratch,
) except -1 nogil
cdef void factor_simplicial(const Simplicial* part, int domain) noexcept nogil
cdef void update_top(const Simplicial* part, int share) noexcept nogil
cdef void forward_simplicial(const Simplicial* part, int domain, double* x) noexcept nogil
cdef void backward_simplicial(const Simplicial* part, int domain, double* x) noexcept nogil
