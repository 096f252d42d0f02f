cimport numpy as cnp

from ipqp.data.sparse cimport Sparse

cpdef cnp.ndarray checked_vector(given, str name, Py_ssize_t size=*)
cpdef tuple checked_bounds(lower, upper, str lower_name, str upper_name, Py_ssize_t size)
cpdef Sparse checked_matrix(given, str name)
cpdef Sparse checked_rows(given, str name, Py_ssize_t columns, str cost_name)
