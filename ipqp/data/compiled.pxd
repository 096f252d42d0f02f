"""The layout of this folder's classes, for the compiled modules that use them."""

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
    cdef void products_with_terms(
        self, const double* x, const double* y, double* Ax, double* Aty,
        double* Ax_terms, double* Aty_terms,
    ) noexcept nogil
    cdef void transposed_product(self, const double* y, double* Aty) noexcept nogil
    cdef void transposed_product_with_terms(
        self, const double* y, double* Aty, double* Aty_terms
    ) noexcept nogil
    cdef bint has_pattern_of(self, Sparse other) noexcept


cdef Sparse new_sparse(int rows, int columns, int nnz)


cdef class NewtonSystem:
    cdef readonly int n, m, p
    cdef readonly Sparse Q, A
    cdef readonly cnp.ndarray bound_index, bound_sign, is_equality
    cdef readonly cnp.ndarray column_diagonal, row_diagonal, slack, multiplier
    cdef public int threads
    cdef public long revision
    cdef cnp.ndarray inverse_slack
    cdef cnp.npy_bool* equality
    cdef int* index
    cdef double* sign
    cdef double* P
    cdef double* R
    cdef double* s
    cdef double* z
    cdef double* inverse_s

    cdef void set_equality(self, Py_ssize_t i, bint is_equality) noexcept
    cdef void write_reduced_diagonal(self, double* diagonal) noexcept nogil
    cdef void write_reduced_rhs(self, const double* rhs, double* reduced) noexcept nogil
    cdef void expand_in_place(self, const double* rhs, double* solution) noexcept nogil
