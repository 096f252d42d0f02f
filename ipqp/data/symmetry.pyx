"""The check that Q is symmetric, but for rounding."""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from ipqp.data.sparse cimport Sparse, new_sparse
from ipqp.runtime.memory cimport Memory, new_memory
from ipqp.runtime.vectors cimport larger

from ipqp.data import conversion
from ipqp.errors import InputError

cdef double ASYMMETRY_OF_DATA = conversion.ASYMMETRY_OF_DATA
cdef double ASYMMETRY_OF_ARITHMETIC = conversion.ASYMMETRY_OF_ARITHMETIC

cdef enum:
    COMPARED_COLUMNS = 8  # Their mirror entries in another column share a cache line.


cpdef Sparse checked_symmetric(Sparse Q, str name):
    """Q itself, or its symmetric part if the two differ by rounding alone."""
    if Q.rows != Q.columns:
        raise InputError(f"{name} must be square, but has shape {Q.shape}")
    if not Q.is_symmetric:
        if not (is_full_and_symmetric(Q) if Q.is_full() else has_symmetric_entries(Q)):
            Q = symmetric_part(Q, name)
        Q.is_symmetric = True
    return Q


cdef bint is_full_and_symmetric(Sparse Q) noexcept:
    cdef Py_ssize_t i, j, first = 0, n = Q.columns
    cdef const double* value = Q.value
    cdef bint differs = False
    while first < n and not differs:
        for i in range(first, n):
            for j in range(first, min(first + COMPARED_COLUMNS, n)):
                differs |= value[i + j * n] != value[j + i * n]
        first += COMPARED_COLUMNS
    return not differs


cdef bint has_symmetric_entries(Sparse Q) except -1:
    """Walking the columns in order meets each column's mirror entries in order too."""
    cdef Memory memory = new_memory(Q.columns, 1)
    cdef int* next_in_column = memory.ints(Q.columns)
    cdef Py_ssize_t i, j, k, mirror
    memcpy(next_in_column, Q.start, Q.columns * sizeof(int))
    for j in range(Q.columns):
        for k in range(next_in_column[j], Q.start[j + 1]):
            i = Q.row[k]
            mirror = next_in_column[i]
            if mirror == Q.start[i + 1] or Q.row[mirror] != j or Q.value[mirror] != Q.value[k]:
                return False
            next_in_column[i] += 1
    return True


cdef Sparse symmetric_part(Sparse Q, str name):
    """Average Q with its transpose, keeping stored zeros, or name the first pair that differs."""
    cdef Py_ssize_t n = Q.columns, most = min(2 * <Py_ssize_t> Q.nnz, n * n)
    conversion.check_size(name, Q.shape, most)
    cdef Sparse mirror = Q.transposed(), part = new_sparse(n, n, most)
    cdef Memory memory = new_memory(2 * n, 2)
    cdef double* peak_root = memory.reals(n)
    cdef double* diagonal_root = memory.reals(n)
    # One triangle is a mistake, however small its entries are.
    cdef double data_share = 0 if is_one_triangle(Q) else ASYMMETRY_OF_DATA
    cdef double own, other, scale
    cdef Py_ssize_t i, j, k, q, own_row, other_row, count = 0
    find_roots(Q, peak_root, diagonal_root)
    for j in range(n):
        k, q = Q.start[j], mirror.start[j]
        while k < Q.start[j + 1] or q < mirror.start[j + 1]:
            own_row = Q.row[k] if k < Q.start[j + 1] else n
            other_row = mirror.row[q] if q < mirror.start[j + 1] else n
            i = min(own_row, other_row)
            own, other = Q.value[k] if own_row == i else 0, mirror.value[q] if other_row == i else 0
            scale = larger(diagonal_root[i] * diagonal_root[j], fabs(own))
            if fabs(own - other) > larger(
                ASYMMETRY_OF_ARITHMETIC * peak_root[i] * peak_root[j], data_share * scale
            ):
                raise InputError(
                    f"{name} is not symmetric: {name}[{i}, {j}] = {own} but {name}[{j}, {i}] = "
                    f"{other}. If it holds one triangle, pass {name} + {name}.T - "
                    f"scipy.sparse.diags({name}.diagonal()); otherwise pass ({name} + {name}.T) / 2"
                )
            part.row[count], part.value[count] = i, own / 2 + other / 2
            k, q, count = k + (own_row == i), q + (other_row == i), count + 1
        part.start[j + 1] = count
    part.nnz = count
    return part


cdef void find_roots(Sparse Q, double* peak_root, double* diagonal_root) noexcept:
    """The roots of each column's largest magnitude, and of that on the diagonal."""
    cdef Py_ssize_t j, k
    cdef double peak
    for j in range(Q.columns):
        peak = 0
        for k in range(Q.start[j], Q.start[j + 1]):
            peak = larger(peak, fabs(Q.value[k]))
        peak_root[j], diagonal_root[j] = sqrt(peak), sqrt(fabs(Q.entry(j, j)))


cdef bint is_one_triangle(Sparse Q) noexcept:
    cdef bint has_upper = False, has_lower = False
    cdef Py_ssize_t j, k
    for j in range(Q.columns):
        for k in range(Q.start[j], Q.start[j + 1]):
            has_upper |= Q.row[k] < j and Q.value[k] != 0
            has_lower |= Q.row[k] > j and Q.value[k] != 0
        if has_upper and has_lower:
            return False
    return True
