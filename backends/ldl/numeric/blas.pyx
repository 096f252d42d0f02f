"""SciPy's BLAS, looked up at run time, so that building ipqp needs no SciPy.

Importing scipy.linalg takes longer than most solves, so it waits for a factor that needs it.
"""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer


cdef extern from "ipqp/runtime/lanes.h":
    bint KERNELS_FILL_PROCESSOR


def is_blas_quicker():
    """With the same instructions, our kernels copy less and skip what is above the diagonal."""
    return not KERNELS_FILL_PROCESSOR


cdef int load_blas() except -1:
    """Each function is in a capsule that is named by its C signature, as `cimport` expects."""
    global dgemm
    if dgemm != NULL:
        return 0
    from scipy.linalg import cython_blas

    capsule = cython_blas.__pyx_capi__["dgemm"]
    cdef const char* signature = PyCapsule_GetName(capsule)
    if not signature.startswith(b"void (char *, char *, int *, int *, int *,"):
        raise ImportError(f"SciPy's dgemm does not take 32-bit sizes: {signature.decode()}")
    dgemm = <MatrixProduct> PyCapsule_GetPointer(capsule, signature)
    return 0
