"""Starting points: from least squares, or near a given point.

A cold start follows section 7 of Mehrotra's paper (see parameters.py). Two solves with one
factorisation, at s = z = 1, give a small x that meets the equalities and the smallest multipliers
that balance its gradient. Slacks and multipliers are then moved to positive values.
"""

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport checked_reals, keep_gil_if_few
from ipqp.runtime.vectors cimport dot, larger

from ipqp.engine import parameters

cdef double LEAST_MARGIN = parameters.LEAST_MARGIN
cdef double RELATIVE_MARGIN = parameters.RELATIVE_MARGIN


cdef start_by_least_squares(
    Newton newton, Residuals residuals, bint expects_distant_bounds, double headroom,
    double price_headroom,
):
    """Move the residuals' point to a cold start. `newton` has been factored at s = z = 1.

    The slacks get `headroom` times the margin that they need, and the multipliers
    `price_headroom` times.
    """
    cdef Model model = newton.model
    cdef Point point = residuals.point
    cdef double* rhs = newton.rhs
    cdef double* solution = newton.linear.error  # Refinement has no use for it yet.
    cdef double size, price
    newton.owner_of_rhs = None
    keep_gil_if_few(model.entries)
    with nogil:
        estimate_x(point, newton.linear, rhs, solution)
        estimate_multipliers(point, newton.linear, rhs, solution)
        residuals.write_slacks()
        size = root_mean_square(residuals.v, model.n + model.m)
        # An estimate of zero says nothing of the solution's size, and the data's takes its place.
        size += push_inside(point.s_, model.p, larger(size, model.small_size), headroom)
        size += model.small_size
        price = larger(root_mean_square(point.z_, model.p), model.small_cost)
        push_inside(point.z_, model.p, price, price_headroom)
        if expects_distant_bounds:
            raise_small_products(point)
        else:
            lower_distant_products(point, size)
        point.sum_row_multipliers()


cdef int estimate_x(
    Point point, LinearSolver linear, double* rhs, double* solution
) except -1 nogil:
    """Meet the equalities, with v = (x, Ax) close to the smallest values that its bounds allow.

    Aiming at the bounds themselves would let one distant bound drag the start away.
    """
    cdef Py_ssize_t i, k, n = point.model.n, m = point.model.m
    cdef const double* lower = point.model.lower
    cdef const double* upper = point.model.upper
    memset(rhs, 0, n * sizeof(double))
    for i in range(n, n + m):
        rhs[i] = clipped(0, lower[i], upper[i])
    for k in range(point.model.variable_bounds):
        i = point.model.index[k]
        rhs[n + m + k] = point.model.sign[k] * clipped(0, lower[i], upper[i])
    linear.solve(rhs, solution)
    memcpy(point.x_, solution, n * sizeof(double))
    return 0


cdef int estimate_multipliers(
    Point point, LinearSolver linear, double* rhs, double* solution
) except -1 nogil:
    """Balance the gradient at x. The two bounds of a range share their row's multiplier."""
    cdef Py_ssize_t i, j, k, n = point.model.n, m = point.model.m
    memset(rhs, 0, linear.size * sizeof(double))
    point.model.Q.transposed_product(point.x_, rhs)
    for j in range(n):
        rhs[j] = -rhs[j] - point.model.c[j]
    linear.solve(rhs, solution)
    memcpy(point.y_, solution + n, m * sizeof(double))
    memcpy(point.z_, solution + n + m, point.model.variable_bounds * sizeof(double))
    for k in range(point.model.variable_bounds, point.model.p):
        i = point.model.index[k] - n
        point.z_[k] = point.model.sign[k] * point.y_[i] / point.model.bounds_of_row(i)
    return 0


cdef double push_inside(
    double* values, Py_ssize_t size, double typical, double headroom
) noexcept nogil:
    """Raise the positive parts by the worst violation, and at least by a margin. Return that."""
    cdef double margin = larger(RELATIVE_MARGIN * typical, LEAST_MARGIN)
    cdef Py_ssize_t k
    for k in range(size):
        margin = larger(margin, -values[k])
    margin *= headroom
    for k in range(size):
        values[k] = larger(values[k], 0) + margin
    return margin


cdef void lower_distant_products(Point point, double size) noexcept nogil:
    """A bound far beyond `size` is usually idle, and its product would set μ for all the others."""
    cdef Py_ssize_t k
    for k in range(point.model.p):
        if point.s_[k] > size:
            point.z_[k] *= size / point.s_[k]


cdef void raise_small_products(Point point) noexcept nogil:
    """Mehrotra's second shift, which lifts every pair to the scale of the largest products."""
    cdef Py_ssize_t k, p = point.model.p
    cdef double products = dot(point.s_, point.z_, p), slacks = 0, multipliers = 0
    for k in range(p):
        slacks += point.s_[k]
        multipliers += point.z_[k]
    for k in range(p):
        point.s_[k] += products / (2 * multipliers)
        point.z_[k] += products / (2 * slacks)


cdef inline double root_mean_square(const double* values, Py_ssize_t size) noexcept nogil:
    return sqrt(dot(values, values, size) / size)


cpdef start_at(Residuals residuals, x, multipliers):
    """Take x, and a multiplier for each column and row. Slacks and z may be zero or negative."""
    cdef Model model = residuals.model
    cdef Point point = residuals.point
    cdef const double* given = checked_reals(multipliers, model.n + model.m)
    cdef Py_ssize_t k
    memcpy(point.x_, checked_reals(x, model.n), model.n * sizeof(double))
    memcpy(point.y_, given + model.n, model.m * sizeof(double))
    for k in range(model.p):
        point.z_[k] = larger(model.sign[k] * given[model.index[k]], 0)
    point.sum_row_multipliers()
    residuals.write_slacks()


cdef centre(Point point, double mu):
    """Move each pair onto s·z = mu, keeping s − z."""
    cdef double difference, greater
    cdef Py_ssize_t k
    for k in range(point.model.p):
        difference = point.s_[k] - point.z_[k]
        greater = (abs(difference) + sqrt(difference * difference + 4 * mu)) / 2
        point.s_[k] = greater if difference > 0 else mu / greater
        point.z_[k] = mu / greater if difference > 0 else greater
    point.sum_row_multipliers()
