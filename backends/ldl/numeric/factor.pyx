"""The numeric factorisation P K Pᵀ = L D Lᵀ, in the order in which its steps run on the threads.

K is quasi-definite: a positive definite block and a negative definite one lie on its diagonal. Such
a matrix has an LDLᵀ factorisation with a diagonal D in every symmetric order, and each pivot has
the sign of its block. So the order can be chosen for sparsity alone, before any value is known.
Rounding can still spoil a pivot, and pivots.h then regularises it.

Vanderbei, "Symmetric quasidefinite matrices", SIAM J. Optim. 5 (1995).
"""

from libc.stdint cimport int64_t
from libc.string cimport memchr, memcpy, memset

from ipqp.backends.ldl.arena cimport take_reals
from ipqp.backends.ldl.numeric.assembly cimport Assembly, assemble
from ipqp.backends.ldl.numeric.pivots cimport ACCEPTED, NOT_FINITE, REGULARISED, Pivots
from ipqp.backends.ldl.numeric.processor cimport flush_subnormals, restore_subnormals
from ipqp.backends.ldl.numeric.simplicial cimport (
    backward_simplicial,
    factor_simplicial,
    forward_simplicial,
    plan_simplicial,
    update_top,
)
from ipqp.backends.ldl.numeric.supernodal cimport (
    backward_panels,
    factor_panels,
    factor_top,
    forward_panels,
    plan_supernodal,
    update_copy,
)
from ipqp.backends.ldl.numeric.thread_pool cimport ThreadPool
from ipqp.backends.ldl.numeric.top_copies cimport TopCopies, add_copies, clear_copy
from ipqp.backends.ldl.symbolic.layout cimport Layout, first_top_column
from ipqp.runtime.memory cimport Arena, take

# The domains get copies of the top if those have at most this share of the entries that the
# domains update, and at most this many values in all, 32 MB. Each is cleared and added every time.
cdef double COPIED_SHARE = 0.5, MOST_COPIED_VALUES = 4e6


# What the tasks of one factorisation share.
cdef struct FactorJob:
    const Factor* factor
    const Assembly* assembly
    const double* diagonal


cdef int allocate_factor(
    Factor* factor, const Layout* layout, int positives, bint may_use_blas, Arena* arena,
    Arena* scratch,
) except -1 nogil:
    """The first `positives` nodes have positive pivots, and the others negative ones."""
    cdef Pivots* pivots = &factor.pivots
    cdef int j, domain, size = layout.size
    cdef const TopCopies* copies = &factor.copies
    factor.layout, factor.copies = layout, plan_top_copies(layout)
    factor.values = take_reals(arena, layout.value_count + copies.count * copies.values)
    pivots.value, pivots.inverse = take_reals(arena, size), take_reals(arena, size)
    pivots.sign, pivots.status = take_reals(arena, size), <char*> take(arena, size)
    pivots.magnitude = take_reals(arena, size + copies.count * copies.columns)
    for j in range(size):
        pivots.sign[j] = 1 if layout.order[j] < positives else -1
    for domain in range(layout.domains):
        factor.x[domain] = take_reals(arena, size)
    plan_simplicial(&factor.simplicial, layout, copies, pivots, factor.values, arena, scratch)
    return plan_supernodal(
        &factor.supernodal, layout, copies, pivots, factor.values, may_use_blas, arena, scratch
    )


cdef TopCopies plan_top_copies(const Layout* layout) noexcept nogil:
    cdef int b, top = first_top_column(layout), top_block = layout.panel_start[layout.domains]
    cdef int64_t values = layout.value_count - layout.column_start[top]
    cdef double updated_entries = 0
    for b in range(top_block):
        updated_entries += 0.5 * layout.height[b] * layout.height[b]
    cdef double most = min(COPIED_SHARE * updated_entries, MOST_COPIED_VALUES)
    cdef int count = layout.domains if 0 < layout.domains * values <= most else 0
    return TopCopies(count, layout.size - top, layout.blocks - top_block, values)


cdef void compute_factor(
    Factor* factor, const Assembly* assembly, const double* diagonal, ThreadPool pool
) noexcept nogil:
    cdef const Layout* layout = factor.layout
    cdef FactorJob job = FactorJob(factor, assembly, diagonal)
    cdef unsigned mode = flush_subnormals()
    memset(factor.pivots.status, ACCEPTED, layout.size)
    pool.run(factor_domain, &job, layout.domains)
    if first_top_column(layout) < layout.size:
        pool.run(update_top_share, &job, layout.domains)
        factor_top(&factor.supernodal, pool)
    restore_subnormals(mode)


cdef void factor_domain(void* context, int domain, int thread) noexcept nogil:
    cdef const FactorJob* job = <FactorJob*> context
    cdef const Factor* factor = job.factor
    cdef const Layout* layout = factor.layout
    cdef int begin = layout.panel_start[domain], end = layout.panel_start[domain + 1]
    assemble_columns(job, layout.first[begin], layout.first[end])
    assemble_columns(job, layout.simplicial_start[domain], layout.simplicial_start[domain + 1])
    if factor.copies.count:
        clear_copy(&factor.copies, layout, domain + 1, factor.values, factor.pivots.magnitude)
    factor_simplicial(&factor.simplicial, domain)
    factor_panels(&factor.supernodal, begin, end, thread)
    if factor.copies.count:
        update_copy(&factor.supernodal, domain + 1, thread)


cdef void update_top_share(void* context, int share, int thread) noexcept nogil:
    cdef const FactorJob* job = <FactorJob*> context
    cdef const Factor* factor = job.factor
    cdef const int* columns = factor.simplicial.top_share + share
    assemble_columns(job, columns[0], columns[1])
    if factor.copies.count:
        add_copies(
            &factor.copies, factor.layout, columns[0], columns[1], factor.values,
            factor.pivots.magnitude,
        )
    else:
        update_top(&factor.simplicial, share)


cdef void assemble_columns(const FactorJob* job, int begin, int end) noexcept nogil:
    assemble(job.assembly, begin, end, job.diagonal, job.factor.values, job.factor.pivots.magnitude)


cdef bint has_finite_pivots(const Factor* factor) noexcept nogil:
    return memchr(factor.pivots.status, NOT_FINITE, factor.layout.size) == NULL


cdef int count_regularised_pivots(const Factor* factor) noexcept nogil:
    cdef int j, count = 0
    for j in range(factor.layout.size):
        count += factor.pivots.status[j] == REGULARISED
    return count


# The solve with L D Lᵀ: forward through the domains and the top, then backward the other way
#
# Every domain adds to the entries of the top, so each works in a vector of its own. Their sums meet
# in the first domain's vector, and the top's solution is copied back to all of them.


# What the tasks of one solve share.
cdef struct SolveJob:
    const Factor* factor
    double* vector


cdef void solve_in_place(
    const Factor* factor, double* vector, ThreadPool pool, bint in_parallel
) noexcept nogil:
    cdef SolveJob job = SolveJob(factor, vector)
    cdef int domain, domains = factor.layout.domains
    cdef unsigned mode = flush_subnormals()
    if in_parallel:
        pool.run(forward_domain, &job, domains)
        solve_top(factor, vector)
        pool.run(backward_domain, &job, domains)
    else:
        for domain in range(domains):
            forward_domain(&job, domain, 0)
        solve_top(factor, vector)
        for domain in range(domains):
            backward_domain(&job, domain, 0)
    restore_subnormals(mode)


cdef void forward_domain(void* context, int domain, int thread) noexcept nogil:
    cdef const Factor* factor = (<SolveJob*> context).factor
    cdef const double* vector = (<SolveJob*> context).vector
    cdef const Layout* layout = factor.layout
    cdef double* x = factor.x[domain]
    cdef int j, begin = layout.panel_start[domain], end = layout.panel_start[domain + 1]
    for j in range(layout.simplicial_start[domain], layout.simplicial_start[domain + 1]):
        x[j] = vector[layout.order[j]]
    for j in range(layout.first[begin], layout.first[end]):
        x[j] = vector[layout.order[j]]
    for j in range(first_top_column(layout), layout.size):
        x[j] = 0
    forward_simplicial(&factor.simplicial, domain, x)
    forward_panels(&factor.supernodal, begin, end, x, thread)


cdef void solve_top(const Factor* factor, double* vector) noexcept nogil:
    cdef const Layout* layout = factor.layout
    cdef int j, domain, first = first_top_column(layout)
    cdef double* x = factor.x[0]
    for j in range(first, layout.size):
        x[j] += vector[layout.order[j]]
    for domain in range(1, layout.domains):
        for j in range(first, layout.size):
            x[j] += factor.x[domain][j]
    forward_panels(&factor.supernodal, layout.panel_start[layout.domains], layout.blocks, x, 0)
    backward_panels(&factor.supernodal, layout.panel_start[layout.domains], layout.blocks, x, 0)
    for domain in range(1, layout.domains):
        memcpy(factor.x[domain] + first, x + first, (layout.size - first) * sizeof(double))
    for j in range(first, layout.size):
        vector[layout.order[j]] = x[j]


cdef void backward_domain(void* context, int domain, int thread) noexcept nogil:
    cdef const Factor* factor = (<SolveJob*> context).factor
    cdef double* vector = (<SolveJob*> context).vector
    cdef const Layout* layout = factor.layout
    cdef double* x = factor.x[domain]
    cdef int j, begin = layout.panel_start[domain], end = layout.panel_start[domain + 1]
    backward_panels(&factor.supernodal, begin, end, x, thread)
    backward_simplicial(&factor.simplicial, domain, x)
    for j in range(layout.simplicial_start[domain], layout.simplicial_start[domain + 1]):
        vector[layout.order[j]] = x[j]
    for j in range(layout.first[begin], layout.first[end]):
        vector[layout.order[j]] = x[j]
