"""How far from convex rounding can have left Q.

Q is judged as if scaled to a unit diagonal, which no choice of units changes. Printing it to six
digits moves each entry by up to 5e-6 of itself. Such errors have mixed signs, so they move an
eigenvalue by about twice the 2-norm of a column of them, and not by that column's sum. A pair of
variables whose correlation exceeds 1 by more than its own rounding gets no such allowance.

A diagonal entry that should be zero cannot be scaled. It may hold what a long computation left of
the largest entry, if that is as negligible over the variables' ranges as it looks.

By Gershgorin's theorem, a symmetric matrix whose diagonal entries are at least the sums of the
other magnitudes in their columns has no negative eigenvalue. Any other Q has to be factored.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset

from ipqp.data.arrays cimport new_reals, new_scratch, reals
from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.data.sparse cimport Sparse
from ipqp.runtime.gil cimport is_brief
from ipqp.runtime.vectors cimport larger, smaller
from ipqp.verify.noise cimport reach_of

cnp.import_array()

cdef double DATA_ROUNDING = 5e-6
# What a long computation leaves of Q's largest entry where there should be a zero.
cdef double ARITHMETIC_ROUNDING = 2e-13
# A curvature that changes its variable's cost by this share is within the default tolerance.
cdef double NEGLIGIBLE_SLOPE = 1e-9


def convexity_allowance(ProblemArrays arrays not None):
    """What may be added to each diagonal entry of Q. None if that makes it diagonally dominant.

    Dominance is tried as Q stands, and with its diagonal scaled to 1.
    """
    cdef Sparse Q = arrays.Q
    if Q.nnz == 0:
        return None
    cdef cnp.ndarray shifts = new_scratch(Q.columns), inverse_roots = new_scratch(Q.columns)
    cdef double* shift = reals(shifts)
    cdef double* inverse_root = reals(inverse_roots)
    cdef bint is_dominant
    write_noise(arrays, shift)
    if is_brief(Q.nnz):
        is_dominant = allow_for_rounding(Q, shift, inverse_root)
    else:
        with nogil:
            is_dominant = allow_for_rounding(Q, shift, inverse_root)
    return None if is_dominant else shifts


cdef bint allow_for_rounding(Sparse Q, double* shift, double* inverse_root) noexcept nogil:
    """Add the rounding of Q's entries to `shift`, and say whether Q is then dominant."""
    cdef Py_ssize_t j, k, n = Q.columns
    cdef double diagonal, others, correlation, correlations, squares, strongest
    cdef bint dominant = True, dominant_when_scaled = True
    for j in range(n):
        diagonal = Q.entry(j, j) + shift[j]
        inverse_root[j] = 1 / sqrt(diagonal) if diagonal > 0 else 0
    for j in range(n):
        diagonal = others = correlations = squares = strongest = 0
        for k in range(Q.start[j], Q.start[j + 1]):
            if Q.row[k] == j:
                diagonal = Q.value[k]
                continue
            correlation = fabs(Q.value[k]) * inverse_root[Q.row[k]] * inverse_root[j]
            others += fabs(Q.value[k])
            correlations += correlation
            squares += correlation * correlation
            strongest = larger(strongest, correlation)
        if strongest <= 1 + 3 * DATA_ROUNDING:
            shift[j] += DATA_ROUNDING * larger(diagonal, 0) * (1 + 2 * sqrt(squares))
        dominant &= diagonal + shift[j] >= others
        dominant_when_scaled &= correlations <= 1 and (
            inverse_root[j] > 0 or diagonal + shift[j] >= others
        )
    return dominant or dominant_when_scaled


cdef int write_noise(ProblemArrays arrays, double* noise) except -1:
    """What the caller's arithmetic may have left in each diagonal entry."""
    cdef Sparse Q = arrays.Q
    cdef double size, largest = 0, least = INFINITY, largest_effect = 0
    cdef Py_ssize_t j, n = Q.columns
    cdef double* diagonal = noise
    for j in range(n):
        diagonal[j] = Q.entry(j, j) if reals(arrays.lb)[j] < reals(arrays.ub)[j] else 0
        largest = larger(largest, diagonal[j])
        if Q.start[j] < Q.start[j + 1] and reals(arrays.lb)[j] < reals(arrays.ub)[j]:
            least = smaller(least, diagonal[j])
    if DATA_ROUNDING * least > ARITHMETIC_ROUNDING * largest:
        memset(noise, 0, n * sizeof(double))
        return 0
    cdef cnp.ndarray sizes = sizes_beside_rows(arrays)
    for j in range(n):
        size = reals(sizes)[j]
        largest_effect = larger(largest_effect, diagonal[j] * size * size)
    for j in range(n):
        size = reals(sizes)[j]
        if size == 0 or (diagonal[j] == 0 and reach_of(arrays, j) == 0):
            # Nothing shows how far it goes. If it curves down without a cost, that is a saddle.
            noise[j] = ARITHMETIC_ROUNDING * largest * (reals(arrays.c)[j] != 0 or diagonal[j] >= 0)
            continue
        noise[j] = larger(
            ARITHMETIC_ROUNDING * largest_effect / size, NEGLIGIBLE_SLOPE * fabs(reals(arrays.c)[j])
        )
        noise[j] = smaller(noise[j] / size, ARITHMETIC_ROUNDING * largest)
    return 0


cdef cnp.ndarray sizes_beside_rows(ProblemArrays arrays):
    """Each variable's range, or else the least size that its bound or its rows show, or 0."""
    cdef Sparse A = arrays.A
    cdef cnp.ndarray sizes = new_reals(A.columns), row_sizes = new_reals(A.rows)
    cdef double* of_row = reals(row_sizes)
    cdef double size
    cdef Py_ssize_t i, j, k
    for i in range(A.rows):
        of_row[i] = largest_side(reals(arrays.l)[i], reals(arrays.u)[i])
    for j in range(A.columns):
        reals(sizes)[j] = size = reach_of(arrays, j)
        for k in range(A.start[j], A.start[j + 1]):
            of_row[A.row[k]] = larger(of_row[A.row[k]], fabs(A.value[k]) * size)
    for j in range(A.columns):
        if reals(sizes)[j] == 0:
            size = largest_side(reals(arrays.lb)[j], reals(arrays.ub)[j]) or INFINITY
            for k in range(A.start[j], A.start[j + 1]):
                if A.value[k] != 0:
                    size = smaller(size, of_row[A.row[k]] / fabs(A.value[k]) or INFINITY)
            reals(sizes)[j] = size if size < INFINITY else 0
    return sizes


cdef inline double largest_side(double lower, double upper) noexcept:
    return larger(fabs(lower) if lower > -INFINITY else 0, fabs(upper) if upper < INFINITY else 0)
