"""SciPy's BLAS, looked up when this module is loaded, so that building ipqp needs no SciPy."""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer

from scipy.linalg import cython_blas

ctypedef void (*MatrixProduct)(
    char* transa, char* transb, int* m, int* n, int* k, double* alpha, double* a, int* lda,
    double* b, int* ldb, double* beta, double* c, int* ldc,
) noexcept nogil


cdef MatrixProduct find_dgemm() except NULL:
    """Each function is in a capsule that is named by its C signature, as `cimport` expects."""
    capsule = cython_blas.__pyx_capi__["dgemm"]
    cdef const char* signature = PyCapsule_GetName(capsule)
    if not signature.startswith(b"void (char *, char *, int *, int *, int *,"):
        raise ImportError(f"SciPy's dgemm does not take 32-bit sizes: {signature.decode()}")
    return <MatrixProduct> PyCapsule_GetPointer(capsule, signature)


cdef MatrixProduct dgemm = find_dgemm()
