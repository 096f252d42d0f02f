"""Starting points: from least squares, or near a given point."""

cimport numpy as cnp
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport checked_reals, dot, larger, smaller
from ipqp.engine._model cimport Model
from ipqp.engine._newton cimport Newton
from ipqp.engine._point cimport Direction, Point
from ipqp.engine._residuals cimport Residuals

cnp.import_array()

cdef double LEAST_MARGIN = 1e-4
cdef double RELATIVE_MARGIN = 0.1
cdef double DISTANT = 1e6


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
        residuals.write_slacks(point)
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
    newton.residuals.write_slacks(point)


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


cdef double push_inside(double* values, Py_ssize_t size, double typical) noexcept nogil:
    """Raise the positive parts by the worst violation, and at least by a margin. Return that."""
    cdef double margin = larger(RELATIVE_MARGIN * typical, LEAST_MARGIN)
    cdef Py_ssize_t k
    for k in range(size):
        margin = larger(margin, -values[k])
    for k in range(size):
        values[k] = larger(values[k], 0) + margin
    return margin
