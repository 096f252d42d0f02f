"""The numeric factorisation P K Pᵀ = L D Lᵀ, in the order in which its steps run on the threads.

K is quasi-definite: a positive definite block and a negative definite one lie on its diagonal. Such
a matrix has an LDLᵀ factorisation with a diagonal D in every symmetric order, and each pivot has
the sign of its block. So the order can be chosen for sparsity alone, before any value is known.
Rounding can still spoil a pivot, and pivots.h then regularises it.

Vanderbei, "Symmetric quasidefinite matrices", SIAM J. Optim. 5 (1995).
"""

from libc.string cimport memchr, memset


cdef struct Factor:
    const Layout* layout
    TopCopies copies
    double* values
    Pivots pivots
    Simplicial simplicial
    Supernodal supernodal
    double* x[MOST_DOMAINS]  # Each domain solves in a vector of its own.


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
