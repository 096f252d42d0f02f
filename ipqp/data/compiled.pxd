"""The layout of this folder's classes, for the compiled modules that use them."""

cimport cython
cimport numpy as cnp

cdef enum:
    CACHE_LINE = 64  # Bytes.

# The start of each block of memory that came from malloc.
cdef struct Chunk:
    Chunk* previous
    size_t total  # The bytes of this one and all before it.

# A zeroed Arena is empty. A copy of one is a mark that `rewind` can return to.
cdef struct Arena:
    Chunk* chunk
    char* free
    size_t room

cdef void* take(Arena* arena, size_t size) except NULL nogil
cdef void rewind(Arena* arena, Arena mark) noexcept nogil
cdef void release(Arena* arena) noexcept nogil

cpdef int checkpoint() except -1 nogil


@cython.final
cdef class Memory:
    cdef Arena arena
    cdef bint is_read_only  # To Python, through the views that are made from now on.

    cdef double* reals(self, Py_ssize_t count) except NULL nogil
    cdef double* scratch(self, Py_ssize_t count) except NULL nogil
    cdef int* ints(self, Py_ssize_t count) except NULL nogil
    cdef cnp.ndarray view(self, void* first, cnp.npy_intp count, int kind)


cdef Memory new_memory(Py_ssize_t reals, Py_ssize_t pieces)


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
    cdef bint is_full(self) noexcept nogil
    cdef double entry(self, int i, int j) noexcept nogil
    cpdef bint has_pattern_of(self, Sparse other) noexcept
    cpdef bint equals(self, Sparse other) noexcept


cdef Sparse new_sparse(int rows, int columns, int nnz)


@cython.final
@cython.no_gc
cdef class ProblemArrays:
    cdef readonly Sparse Q, A
    cdef readonly cnp.ndarray c, l, u, lb, ub


cdef ProblemArrays unchecked_arrays(Sparse Q, c, Sparse A, l, u, lb, ub)


cdef class NewtonSystem:
    cdef readonly int n, m, p
    cdef readonly Sparse Q, A
    cdef public int threads
    cdef public long revision
    cdef Memory memory
    cdef cnp.npy_bool* equality
    cdef int* index
    cdef double* sign
    cdef double* P
    cdef double* R
    cdef double* s
    cdef double* z
    cdef double* inverse_s

    cdef int allocate(self, Sparse Q, Sparse A, int bounds, int threads) except -1
    cdef void set_equality(self, Py_ssize_t i, bint is_equality) noexcept
    cdef void write_reduced_diagonal(self, double* diagonal) noexcept nogil
    cdef void write_reduced_rhs(self, const double* rhs, double* reduced) noexcept nogil
    cdef void expand_in_place(self, const double* rhs, double* solution) noexcept nogil
