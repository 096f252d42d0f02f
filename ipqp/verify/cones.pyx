"""The conditions of `cones.pxd`, on all the cones of a problem at once.

Each vector has an entry for every row of A.
"""

cimport numpy as cnp
from libc.math cimport log

from ipqp.data.arrays cimport checked_reals, new_reals
from ipqp.data.cone_layout cimport EXPONENTIAL, ConeLayout, has_two_heads
from ipqp.runtime.vectors cimport larger

cnp.import_array()


def pulled_into_duals(ConeLayout cones not None, vector):
    """A copy that lies in the dual cones."""
    vector = vector.copy()
    cdef double* v = rows_of_cones(cones, vector)
    cdef Py_ssize_t k
    for k in range(cones.count):
        pull_into_dual(v + cones.start[k], cones, k)
    return vector


def is_inside(ConeLayout cones not None, vector, allowed):
    """Whether changing each entry by what is `allowed` takes the vector into the cones."""
    cdef const double* v = rows_of_cones(cones, vector)
    cdef const double* change = rows_of_cones(cones, allowed)
    cdef Py_ssize_t i, k
    for k in range(cones.count):
        i = cones.start[k]
        if not relative_violation(v + i, change + i, cones, k) <= 1:
            return False
    return True


def shift_inside(ConeLayout cones not None, vector):
    """The least multiple of each cone's identity that takes the vector inside."""
    cdef cnp.ndarray shift = new_reals(len(vector))
    cdef const double* v = rows_of_cones(cones, vector)
    cdef double* change = rows_of_cones(cones, shift)
    cdef double lacking
    cdef Py_ssize_t i, k
    for k in range(cones.count):
        lacking = larger(distance(v + cones.start[k], cones, k), 0)
        write_identity(change + cones.start[k], cones, k)
        for i in range(cones.start[k], cones.start[k + 1]):
            change[i] *= lacking
    return shift


def inward(ConeLayout cones not None, units):
    """A point well inside each cone, whose entries are of about these units, or zero."""
    cdef cnp.ndarray points = new_reals(len(units))
    cdef const double* unit = rows_of_cones(cones, units)
    cdef double* point = rows_of_cones(cones, points)
    cdef Py_ssize_t i, j, k
    for k in range(cones.count):
        i = cones.start[k]
        if cones.kind[k] == EXPONENTIAL:
            point[i + 1], point[i + 2] = unit[i + 1], unit[i + 2]
            point[i] = unit[i + 1] * (min(log(unit[i + 2] / unit[i + 1]), 0) - 1)
        else:
            for j in range(i, i + 1 + has_two_heads(cones, k)):
                point[j] = unit[j]
    return points


cdef double* rows_of_cones(ConeLayout cones, vector) except NULL:
    return checked_reals(vector, max(len(vector), cones.rows)) + len(vector) - cones.rows
