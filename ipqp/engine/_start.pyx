"""Puts the point where a method starts: by least squares, at a given point, or on an active set."""

cimport numpy as cnp
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from ipqp._arrays cimport checked_reals, dot, larger, smaller
from ipqp.engine._model cimport Model
from ipqp.engine._newton cimport Newton
from ipqp.engine._point cimport Direction, Point
from ipqp.engine._residuals cimport Residuals

cnp.import_array()

cdef double LEAST_MARGIN = 1e-4
cdef double RELATIVE_MARGIN = 0.1
cdef double DISTANT = 1e6
cdef double DECISIVE_RATIO = 1e-18
cdef double SIGN_NOISE = 1e-13


def least_squares(Newton newton not None, Direction direction not None, bint discount_distant):
    """Mehrotra's estimates, from a factorisation at s = z = 1.

    x meets the equalities, with v = (x, Ax) close to the smallest values that its limits allow:
    aiming at the limits themselves would let one distant limit drag the start away. The
    multipliers are then the smallest that balance the gradient at x.

    A limit like 1e12 usually stands for none, and its product s·z would set μ for all the others.
    With `discount_distant`, its z is lowered to match them.
    """
    cdef Model model = newton.model
    cdef Point point = newton.point
    cdef Residuals residuals = newton.residuals
    cdef Py_ssize_t i, k, n = model.n, m = model.m, p = model.p
    cdef double size
    memset(residuals.dual, 0, n * sizeof(double))
    memcpy(residuals.row, model.lower + n, m * sizeof(double))
    for k in range(p):
        i = model.index[k]
        residuals.slack[k] = -model.sign[k] * smaller(larger(0, model.lower[i]), model.upper[i])
    newton.aim(direction, 1)

    with nogil:
        memcpy(point.x_, direction.x_, n * sizeof(double))
        model.Q.transposed_product(point.x_, residuals.dual)
        for i in range(n):
            residuals.dual[i] = -residuals.dual[i] - model.c[i]
        memset(residuals.row, 0, m * sizeof(double))
        memset(residuals.slack, 0, p * sizeof(double))
    newton.aim(direction, 1)

    with nogil:
        memcpy(point.y_, direction.y_, (m + p) * sizeof(double))
        write_slacks(model, point, residuals)
        size = sqrt(dot(residuals.v, residuals.v, n + m) / (n + m))
        size += push_inside(point.s_, p, size) + 1
        push_inside(point.z_, p, sqrt(dot(point.z_, point.z_, p) / p))
        for k in range(p if discount_distant else 0):
            if point.s_[k] > DISTANT * size:
                point.z_[k] *= size / point.s_[k]
        point.sum_row_multipliers()


def place(Newton newton not None, x, pulls):
    """Take x, and a multiplier for each column and row. Slacks and z may be zero or negative."""
    cdef Model model = newton.model
    cdef Point point = newton.point
    cdef const double* pull = checked_reals(pulls, model.n + model.m)
    cdef Py_ssize_t k
    memcpy(point.x_, checked_reals(x, model.n), model.n * sizeof(double))
    memcpy(point.y_, pull + model.n, model.m * sizeof(double))
    for k in range(model.p):
        point.z_[k] = larger(model.sign[k] * pull[model.index[k]], 0)
    point.sum_row_multipliers()
    write_slacks(model, point, newton.residuals)


def smooth(Point point not None, double mu):
    """Move each pair onto s·z = mu, keeping s − z."""
    cdef double difference, greater
    cdef Py_ssize_t k
    for k in range(point.model.p):
        difference = point.s_[k] - point.z_[k]
        greater = (abs(difference) + sqrt(difference * difference + 4 * mu)) / 2
        point.s_[k] = greater if difference > 0 else mu / greater
        point.z_[k] = mu / greater if difference > 0 else greater
    point.sum_row_multipliers()


def impose_guess(Newton newton not None, cnp.ndarray active not None):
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


def revise_guess(Newton newton not None, cnp.ndarray active not None):
    """Swap the limits whose sign is wrong, clip the point, and return how many there were."""
    cdef Model model = newton.model
    cdef Point point = newton.point
    cdef char* is_active = flags(active, model.p)
    cdef Py_ssize_t k, changes = 0
    write_slacks(model, point, newton.residuals)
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


cdef void write_slacks(Model model, Point point, Residuals residuals) noexcept nogil:
    cdef Py_ssize_t k
    memcpy(residuals.v, point.x_, model.n * sizeof(double))
    if model.p > model.bounds:
        model.A.products(point.x_, point.y_, residuals.v + model.n, residuals.Aty)
    else:
        memcpy(residuals.v + model.n, model.lower + model.n, model.m * sizeof(double))
    for k in range(model.p):
        point.s_[k] = model.sign[k] * (residuals.v[model.index[k]] - model.limit[k])


cdef double push_inside(double* values, Py_ssize_t size, double typical) noexcept nogil:
    """Raise the positive parts by the worst violation, and at least by a margin. Return that."""
    cdef double margin = larger(RELATIVE_MARGIN * typical, LEAST_MARGIN)
    cdef Py_ssize_t k
    for k in range(size):
        margin = larger(margin, -values[k])
    for k in range(size):
        values[k] = larger(values[k], 0) + margin
    return margin
