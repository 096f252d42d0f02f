"""The values of L and D, and the solve with them."""

from ipqp.backends.ldl.numeric.assembly cimport Assembly
from ipqp.backends.ldl.numeric.pivots cimport Pivots
from ipqp.backends.ldl.numeric.simplicial cimport Simplicial
from ipqp.backends.ldl.numeric.supernodal cimport Supernodal
from ipqp.backends.ldl.numeric.thread_pool cimport ThreadPool
from ipqp.backends.ldl.numeric.top_copies cimport TopCopies
from ipqp.backends.ldl.symbolic.domains cimport MOST_DOMAINS
from ipqp.backends.ldl.symbolic.layout cimport Layout
from ipqp.runtime.memory cimport Arena


cdef struct Factor:
    const Layout* layout
    TopCopies copies
    double* values
    Pivots pivots
    Simplicial simplicial
    Supernodal supernodal
    double* x[MOST_DOMAINS]  # Each domain solves in a vector of its own.


cdef int allocate_factor(
    Factor* factor, const Layout* layout, int positives, bint may_use_blas, Arena* arena,
    Arena* scratch,
) except -1 nogil
cdef void compute_factor(
    Factor* factor, const Assembly* assembly, const double* diagonal, ThreadPool pool
) noexcept nogil
cdef bint has_finite_pivots(const Factor* factor) noexcept nogil
cdef int count_regularised_pivots(const Factor* factor) noexcept nogil
cdef void solve_in_place(
    const Factor* factor, double* vector, ThreadPool pool, bint in_parallel
) noexcept nogil
