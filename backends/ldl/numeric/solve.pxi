"""The solve with L D Lᵀ: forward through the domains and the top, then backward the other way.

Every domain adds to the entries of the top, so each works in a vector of its own. Their sums meet
in the first domain's vector, and the top's solution is copied back to all of them.
"""

from libc.string cimport memcpy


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
