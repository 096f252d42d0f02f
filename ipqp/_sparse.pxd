cimport numpy as cnp


cdef class Sparse:
    cdef readonly int rows, columns, nnz
    cdef readonly cnp.ndarray indptr, indices, data
    cdef int* start
    cdef int* row
    cdef double* value

    cdef void products(
        self, const double* x, const double* y, double* Ax, double* Aty
    ) noexcept nogil
    cdef void transposed_product(self, const double* y, double* Aty) noexcept nogil


cdef Sparse new_sparse(int rows, int columns, int nnz)
