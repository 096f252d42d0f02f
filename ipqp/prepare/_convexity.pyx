"""The loops behind the convexity check."""

cimport numpy as cnp
from libc.math cimport fabs, sqrt

from ipqp.data.arrays cimport checked_reals, larger, new_reals, reals, smaller
from ipqp.data.compiled cimport Sparse
from ipqp.data.compiled cimport Kernel

cnp.import_array()

# Data printed to six digits moves each entry by up to this fraction.
cdef double DATA_ROUNDING = 5e-6
cdef double ARITHMETIC_ROUNDING = 1e-14
cdef double TINY = 1e-300
# Rows with this diagonal leave the columns' pivots as they are.
cdef double DECOUPLED = -1e120


def allowance(Sparse Q not None):
    """What rounding in the data may have taken from each diagonal entry of a convex Q.

    It is None when Q, with that much added, is diagonally dominant and so is convex.
    """
    cdef Py_ssize_t j, k, n = Q.columns
    cdef cnp.ndarray shifts = new_reals(n), inverse_roots = new_reals(n)
    cdef double* shift = reals(shifts)
    cdef double* inverse_root = reals(inverse_roots)
    cdef double diagonal, others, correlations, floor = TINY
    cdef bint dominant = True, dominant_when_scaled = True
    with nogil:
        for j in range(n):
            for k in range(Q.start[j], Q.start[j + 1]):
                if Q.row[k] == j:
                    shift[j] = Q.value[k]
            floor = larger(floor, ARITHMETIC_ROUNDING * shift[j])
        for j in range(n):
            inverse_root[j] = 1 / sqrt(larger(shift[j], floor))
        for j in range(n):
            diagonal, others, correlations = shift[j], 0, 0
            for k in range(Q.start[j], Q.start[j + 1]):
                if Q.row[k] != j:
                    others += fabs(Q.value[k])
                    correlations += fabs(Q.value[k]) * inverse_root[Q.row[k]] * inverse_root[j]
            correlations = smaller(correlations, Q.start[j + 1] - Q.start[j])
            shift[j] = floor + DATA_ROUNDING * larger(diagonal, 0) * (1 + correlations)
            dominant &= diagonal + shift[j] >= others
            dominant_when_scaled &= diagonal + shift[j] >= 0 and correlations <= 1 and (
                others == 0 or diagonal >= floor
            )
    return None if dominant or dominant_when_scaled else shifts


def wrong_pivots(Kernel kernel not None, Py_ssize_t n, Py_ssize_t m, shifts):
    """Factor Q + diag(shifts) with the kernel of a system that has m rows besides."""
    cdef const double* shift = checked_reals(shifts, n)
    cdef cnp.ndarray diagonals = new_reals(n + m)
    cdef double* diagonal = reals(diagonals)
    cdef Py_ssize_t i
    cdef int count
    with nogil:
        for i in range(n + m):
            diagonal[i] = shift[i] if i < n else DECOUPLED
        count = kernel.factor(diagonal)
    return count
