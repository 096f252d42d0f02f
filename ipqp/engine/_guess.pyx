"""The loops behind a step on a guessed active set."""

cimport numpy as cnp

from ipqp.data.arrays cimport larger
from ipqp.engine._model cimport Model
from ipqp.engine._newton cimport Newton
from ipqp.engine._point cimport Point

cnp.import_array()

cdef double LEAST_MARGIN = 1e-4
cdef double DECISIVE_RATIO = 1e-18
cdef double SIGN_NOISE = 1e-13


def impose(Newton newton not None, cnp.ndarray active not None):
    """Give each active limit a vanishing s/z, and each other one a vanishing z/s."""
    cdef Model model = newton.model
    cdef Point point = newton.point
    cdef const char* is_active = flags(active, model.p)
    cdef Py_ssize_t k
    for k in range(model.p):
        if is_active[k]:
            point.z_[k] = larger(point.z_[k], LEAST_MARGIN)
            point.s_[k] = DECISIVE_RATIO * point.z_[k]
            if k < model.bounds:
                point.x_[model.index[k]] = model.limit[k]
        else:
            point.s_[k] = larger(point.s_[k], LEAST_MARGIN)
            point.z_[k] = DECISIVE_RATIO * point.s_[k]
    point.sum_row_multipliers()


def revise(Newton newton not None, cnp.ndarray active not None):
    """Swap the limits whose sign is wrong, clip the point, and return how many there were."""
    cdef Model model = newton.model
    cdef Point point = newton.point
    cdef char* is_active = flags(active, model.p)
    cdef Py_ssize_t k, changes = 0
    newton.residuals.write_slacks(point)
    for k in range(model.p):
        if (point.z_[k] if is_active[k] else point.s_[k]) < -SIGN_NOISE:
            is_active[k] = not is_active[k]
            changes += 1
        point.z_[k] = larger(point.z_[k], 0) if is_active[k] else 0
        point.s_[k] = 0 if is_active[k] else larger(point.s_[k], 0)
    point.sum_row_multipliers()
    return changes


cdef char* flags(cnp.ndarray array, Py_ssize_t size) except NULL:
    if cnp.PyArray_NBYTES(array) != size or not cnp.PyArray_ISCARRAY(array):
        raise ValueError(f"expected {size} flags")
    return <char*> cnp.PyArray_DATA(array)
