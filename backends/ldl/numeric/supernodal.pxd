"""The dense panels of L."""

from libc.stdint cimport int64_t

from ipqp.backends.ldl.numeric.pivots cimport Pivots
from ipqp.backends.ldl.numeric.thread_pool cimport ThreadPool
from ipqp.backends.ldl.numeric.top_copies cimport TopCopies
from ipqp.backends.ldl.symbolic.domains cimport MOST_DOMAINS
from ipqp.backends.ldl.symbolic.layout cimport Layout
from ipqp.runtime.memory cimport Arena


# The rows `begin` to `end` of the panel `source` are columns of the panel that it updates.
cdef struct Update:
    int source, begin, end


cdef struct Workspace:
    int* position  # Where each row of L lies in the panel that is being updated.
    int* target_rows  # The places in that panel of one update's rows and columns.
    int* target_columns
    double* scaled  # The update's rows of L D.
    double* product  # A piece of its product or of a factor; in a solve, a panel's part of x.


cdef struct Supernodal:
    const Layout* layout
    const TopCopies* copies
    const Pivots* pivots
    double* values
    Update* updates  # Sorted by the panel that they go to.
    int64_t* update_start  # For each panel, counted from the first, and then each copy of one.
    bint uses_blas
    Workspace workspace[MOST_DOMAINS]  # One for each thread.


cdef int plan_supernodal(
    Supernodal* part, const Layout* layout, const TopCopies* copies, const Pivots* pivots,
    double* values, bint may_use_blas, Arena* arena, Arena* scratch,
) except -1 nogil
cdef void factor_panels(const Supernodal* part, int begin, int end, int thread) noexcept nogil
cdef void update_copy(const Supernodal* part, int copy, int thread) noexcept nogil
cdef void factor_top(const Supernodal* part, ThreadPool pool) noexcept nogil
cdef void forward_panels(
    const Supernodal* part, int begin, int end, double* x, int thread
) noexcept nogil
cdef void backward_panels(
    const Supernodal* part, int begin, int end, double* x, int thread
) noexcept nogil
