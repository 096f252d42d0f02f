"""What trimming and presolve share: each keeps some rows and columns, and prices the others.

A *position* is the index that a row or a column has among those that are kept, or REMOVED.
"""

from ipqp.data.sparse cimport Sparse

cdef enum:
    REMOVED = -1


cdef inline int number_kept(int* position, Py_ssize_t size) noexcept:
    """Give a position to each that is not REMOVED, and return their count."""
    cdef int count = 0
    cdef Py_ssize_t i
    for i in range(size):
        if position[i] != REMOVED:
            position[i] = count
            count += 1
    return count


cdef inline double column_product(Sparse matrix, int j, const double* vector) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(matrix.start[j], matrix.start[j + 1]):
        total += matrix.value[k] * vector[matrix.row[k]]
    return total
