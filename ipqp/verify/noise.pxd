cimport numpy as cnp
from libc.math cimport INFINITY, fabs

from ipqp.data.arrays cimport reals
from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.runtime.vectors cimport larger

cpdef tuple without_noise(ProblemArrays arrays)
cdef cnp.ndarray noise_in_rows(ProblemArrays arrays)


cdef inline double reach_of(ProblemArrays arrays, Py_ssize_t j) noexcept:
    """The largest magnitude that a variable can take, or 0 if there is none."""
    cdef double reach = larger(fabs(reals(arrays.lb)[j]), fabs(reals(arrays.ub)[j]))
    return reach if reach < INFINITY else 0
