"""How far rounding may have left a convex Q from convexity, and the quick test by dominance.

By Gershgorin's theorem, a symmetric matrix whose diagonal entries are at least the sums of the
other magnitudes in their columns has no negative eigenvalue.
"""

from libc.math cimport fabs, sqrt

from ipqp.data.arrays cimport checked_reals, keep_gil_if_few, larger, new_reals, reals, smaller
from ipqp.data.compiled cimport ProblemArrays, Sparse
from ipqp.engine.kernels.compiled cimport Model

# Data printed to six digits moves each entry by up to this share of itself.
cdef double DATA_ROUNDING = 5e-6
# A long computation leaves up to this share of Q's largest entry where there should be a zero.
cdef double CALLERS_ROUNDING = 2e-13
# The factorisation that tests the scaled Q rounds by this share of its largest entry.
cdef double OWN_ROUNDING = 1e-14
cdef double TINY = 1e-300  # Keeps a zero diagonal from a division.


cdef double noise_in_curvature(ProblemArrays arrays):
    """What the caller's arithmetic may have left in Q, in the caller's units."""
    cdef Sparse Q = arrays.Q
    cdef const double* lb = checked_reals(arrays.lb, Q.columns)
    cdef const double* ub = checked_reals(arrays.ub, Q.columns)
    cdef double largest = 0
    cdef Py_ssize_t j
    for j in range(Q.columns):
        if lb[j] < ub[j]:
            largest = larger(largest, Q.entry(j, j))
    return CALLERS_ROUNDING * largest


cdef convexity_allowance(Model model, double curvature_noise):
    """What rounding may have taken from each diagonal entry of the model's Q, if that is convex.

    It is None when Q, with that much added, is diagonally dominant and so is convex. Dominance is
    tried as Q stands, and with its diagonal scaled to 1.
    """
    cdef Sparse Q = model.Q
    cdef Py_ssize_t j, k, n = Q.columns
    cdef cnp.ndarray shifts = new_reals(n), inverse_roots = new_reals(n)
    cdef double* shift = reals(shifts)
    cdef double* inverse_root = reals(inverse_roots)
    cdef double diagonal, others, correlations, floor = TINY
    cdef bint dominant = True, dominant_when_scaled = True
    keep_gil_if_few(Q.nnz)
    with nogil:
        for j in range(n):
            shift[j] = Q.entry(j, j)
            floor = larger(floor, OWN_ROUNDING * shift[j])
        for j in range(n):
            inverse_root[j] = 1 / sqrt(larger(shift[j], floor))
        for j in range(n):
            diagonal, others, correlations = shift[j], 0, 0
            for k in range(Q.start[j], Q.start[j + 1]):
                if Q.row[k] != j:
                    others += fabs(Q.value[k])
                    correlations += fabs(Q.value[k]) * inverse_root[Q.row[k]] * inverse_root[j]
            correlations = smaller(correlations, Q.start[j + 1] - Q.start[j])
            shift[j] = floor + curvature_noise * model.unit[j] ** 2 / model.cost_unit
            shift[j] += DATA_ROUNDING * larger(diagonal, 0) * (1 + correlations)
            dominant &= diagonal + shift[j] >= others
            dominant_when_scaled &= diagonal + shift[j] >= 0 and correlations <= 1 and (
                others == 0 or diagonal >= floor
            )
    return None if dominant or dominant_when_scaled else shifts
