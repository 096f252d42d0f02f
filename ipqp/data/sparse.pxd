cimport cython

from ipqp.runtime.memory cimport Memory


@cython.final
@cython.no_gc
cdef class Sparse:
    cdef readonly int rows, columns, nnz
    cdef bint is_symmetric
    cdef Memory memory, pattern_memory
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
    cdef Sparse copied_from(self, const double* values)
    cpdef Sparse transposed(self)
    cdef void write_transpose(self, Sparse mirror) noexcept nogil
    cpdef bint is_full(self) noexcept nogil
    cdef double entry(self, int i, int j) noexcept nogil
    cpdef bint has_pattern_of(self, Sparse other) noexcept
    cpdef bint equals(self, Sparse other) noexcept


cdef Sparse new_sparse(int rows, int columns, int nnz)
cpdef Sparse zero_matrix(int rows, int columns)
cpdef Sparse stacked(Sparse top, Sparse bottom)
cpdef Sparse from_columns(data, indices, indptr, Py_ssize_t rows, Py_ssize_t columns)
