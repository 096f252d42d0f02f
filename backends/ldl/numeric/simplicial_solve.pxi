"""The triangular solves with the simplicial part of L.

As in its factorisation, each short length has a call of its own, which the compiler unrolls.
"""


cdef void forward_simplicial(const Simplicial* part, int domain, double* x) noexcept nogil:
    """A domain's part of x ← L⁻¹x."""
    cdef const Run* run
    cdef int k
    for k in range(part.run_start[domain], part.run_start[domain + 1]):
        run = &part.runs[k]
        if run.length == 1:
            forward_run(part, run, 1, x)
        elif run.length == 2:
            forward_run(part, run, 2, x)
        elif run.length == 3:
            forward_run(part, run, 3, x)
        elif run.length == 4:
            forward_run(part, run, 4, x)
        else:
            forward_run(part, run, run.length, x)


cdef inline void forward_run(
    const Simplicial* part, const Run* run, Py_ssize_t length, double* x
) noexcept nogil:
    cdef const int* rows = part.layout.rows + part.layout.column_start[run.first]
    cdef const double* values = part.values + part.layout.column_start[run.first]
    cdef Py_ssize_t j, k
    cdef double known
    for j in range(run.first, run.end):
        known = -x[j]
        for k in range(1, length + 1):
            x[rows[k]] += values[k] * known
        rows, values = rows + length + 1, values + length + 1


cdef void backward_simplicial(const Simplicial* part, int domain, double* x) noexcept nogil:
    """A domain's part of x ← L⁻ᵀD⁻¹x."""
    cdef const Run* run
    cdef int k
    for k in range(part.run_start[domain + 1] - 1, part.run_start[domain] - 1, -1):
        run = &part.runs[k]
        if run.length == 1:
            backward_run(part, run, 1, x)
        elif run.length == 2:
            backward_run(part, run, 2, x)
        elif run.length == 3:
            backward_run(part, run, 3, x)
        elif run.length == 4:
            backward_run(part, run, 4, x)
        else:
            backward_run(part, run, run.length, x)


cdef inline void backward_run(
    const Simplicial* part, const Run* run, Py_ssize_t length, double* x
) noexcept nogil:
    cdef const int* rows = part.layout.rows + part.layout.column_start[run.end]
    cdef const double* values = part.values + part.layout.column_start[run.end]
    cdef const double* inverse = part.pivots.inverse
    cdef Py_ssize_t j, k
    cdef double total, other
    for j in range(run.end - 1, run.first - 1, -1):
        rows, values = rows - length - 1, values - length - 1
        # Two sums hide the latency of addition. The nearest row was found last, so it goes last.
        total, other = x[j] * inverse[j], 0
        for k in range(length, 2, -2):
            total -= values[k] * x[rows[k]]
            other += values[k - 1] * x[rows[k - 1]]
        if length > 2:
            total -= other
        if length and length % 2 == 0:
            total -= values[2] * x[rows[2]]
        if length:
            total -= values[1] * x[rows[1]]
        x[j] = total
