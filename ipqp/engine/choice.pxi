"""Whether the dual active-set method is likely to be quicker than interior steps.

Both costs are in rough processor cycles. They are predicted from sizes alone, before any analysis,
so the interior one leaves out fill. The coefficients are tuned, and only their ratios matter.
"""

from libc.math cimport isfinite

from ipqp.data.arrays cimport reals
from ipqp.data.problem_arrays cimport ProblemArrays


def suits_active_set(ProblemArrays arrays not None):
    cdef double n = arrays.A.columns, m = arrays.A.rows, entries = arrays.Q.nnz / 2 + arrays.A.nnz
    cdef double equalities = 0, bounded = 0, flat = 0
    cdef Py_ssize_t i, j
    if n > LARGEST_DENSE:
        return False
    for i in range(arrays.A.rows):
        equalities += reals(arrays.l)[i] == reals(arrays.u)[i]
        bounded += reals(arrays.l)[i] < reals(arrays.u)[i]
    for j in range(arrays.A.columns):
        bounded += isfinite(reals(arrays.lb)[j]) or isfinite(reals(arrays.ub)[j])
        if arrays.Q.entry(j, j) <= 0 and reals(arrays.lb)[j] < reals(arrays.ub)[j]:
            flat += not is_driven_to_a_bound(arrays, j)
    if flat > equalities or arrays.Q.nnz == 0:
        return False  # Some feasible direction has no curvature.
    return active_set_cost(n, m, equalities, bounded) < interior_cost(n + m, bounded, entries)


cdef bint is_driven_to_a_bound(ProblemArrays arrays, Py_ssize_t j) noexcept:
    """Whether a variable has a linear cost alone, and a bound that ends its gain."""
    cdef double cost = reals(arrays.c)[j]
    cdef double bound = reals(arrays.lb)[j] if cost > 0 else reals(arrays.ub)[j]
    return arrays.Q.start[j] == arrays.Q.start[j + 1] and cost != 0 and isfinite(bound)


cdef double active_set_cost(double n, double m, double equalities, double bounded) noexcept:
    """If half of the bounded variables and rows end up held."""
    cdef double held = min(n, equalities + bounded / 2)
    cdef double whitening = n * n * (n + m) / 8 + 2 * m * n
    return whitening + n * held * (1.5 * held + bounded / 4)


cdef double interior_cost(double lines, double bounded, double entries) noexcept:
    """A fixed cost of setting up, and then the vectors, the products and the factorisation."""
    cdef double iteration = 200 * (lines + bounded) + 25 * entries + entries * entries / lines / 4
    return 30000 + (8 if bounded else 2) * iteration
