"""The access to a dense matrix that LAPACK will factor."""

cimport numpy as cnp


cdef double* column_major(cnp.ndarray matrix, Py_ssize_t rows, Py_ssize_t columns) except NULL
