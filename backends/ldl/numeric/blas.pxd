"""SciPy's BLAS."""

ctypedef void (*MatrixProduct)(
    char* transa, char* transb, int* m, int* n, int* k, double* alpha, double* a, int* lda,
    double* b, int* ldb, double* beta, double* c, int* ldc,
) noexcept nogil

cdef MatrixProduct dgemm  # NULL until `load_blas` has run.


cdef int load_blas() except -1
