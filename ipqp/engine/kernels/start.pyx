"""The loops behind a starting point. `engine.start` has the method."""

cimport numpy as cnp
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport checked_reals
from ipqp.data.cone_layout cimport is_symmetric, shape_of
from ipqp.data.cone_rows cimport form_in_model
from ipqp.data.lorentz cimport Eigenvalues, Shape, eigenvalues, set_eigenvalues
from ipqp.data.model cimport Model, Point, bounds_of_row
from ipqp.data.nonsymmetric cimport Form, read_slack, split, write_slack
from ipqp.data.triples cimport Triple
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.kernels.residuals cimport ResidualVectors
from ipqp.runtime.vectors cimport clipped, dot, larger

cnp.import_array()


cpdef (double, double) estimate_by_least_squares(LinearSolver linear, ResidualVectors residuals):
    """Move the point to the estimates, and return the typical sizes of its v and its z.

    The equations have been factored at s = z = 1. The slacks and z may come out negative.
    """
    cdef Model model = residuals.model
    if model.is_small:
        estimate(residuals, linear)
    else:
        with nogil:
            estimate(residuals, linear)
    cdef double size = root_mean_square(residuals.v, model.n + model.m)
    return size, root_mean_square(residuals.point.z_, model.slacks)


cdef int estimate(ResidualVectors residuals, LinearSolver linear) except -1 nogil:
    cdef double* solution = linear.error  # Refinement has no use for it yet.
    estimate_x(residuals.point, linear, linear.rhs, solution)
    estimate_multipliers(residuals.point, linear, linear.rhs, solution)
    residuals.write_slacks()
    return 0


cdef int estimate_x(
    Point point, LinearSolver linear, double* rhs, double* solution
) except -1 nogil:
    """Meet the equalities, with v = (x, Ax) close to the smallest values that its bounds allow.

    Aiming at the bounds themselves would let one distant bound drag the start away.
    """
    cdef Py_ssize_t i, k, n = point.model.n
    cdef const double* lower = point.model.lower
    cdef const double* upper = point.model.upper
    cdef double* g = rhs + linear.system.n
    cdef double* h = g + linear.system.m
    memset(rhs, 0, linear.system.n * sizeof(double))
    for i in range(point.model.linear_rows):
        g[i] = clipped(0, lower[n + i], upper[n + i])
    aim_at_cones(point.model, g)
    for k in range(point.model.variable_bounds):
        i = point.model.index[k]
        h[k] = point.model.sign[k] * clipped(0, lower[i], upper[i])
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
    # z follows y in a point, as in the solution.
    memcpy(point.y_, solution + linear.system.n, (m + linear.system.p) * sizeof(double))
    for k in range(point.model.variable_bounds, point.model.p):
        i = point.model.index[k] - n
        point.z_[k] = point.model.sign[k] * point.y_[i] / bounds_of_row(point.model, i)
    for k in range(point.model.cones.rows):
        point.z_[point.model.p + k] = point.y_[point.model.linear_rows + k]
    return 0


cdef void aim_at_cones(Model model, double* g) noexcept nogil:
    """Write the Ax nearest to zero that each cone allows."""
    cdef const double* lower = model.lower + model.n
    cdef Eigenvalues old
    cdef Shape shape
    cdef Form form
    cdef Py_ssize_t i, k
    for i in range(model.linear_rows, model.m):
        g[i] = -lower[i]
    for k in range(model.cones.count):
        i, shape = model.linear_rows + model.cones.start[k], shape_of(model.cones, k)
        if not is_symmetric(model.cones, k):
            form = form_in_model(model.cone_rows, k)
            write_slack(split(read_slack(g + i, form), Triple(0, 0, 0), form).s, g + i, form)
        elif (old := eigenvalues(g + i, shape)).low < 0:
            set_eigenvalues(g + i, old, Eigenvalues(larger(old.high, 0), 0), shape)
    for i in range(model.linear_rows, model.m):
        g[i] += lower[i]


cdef inline double root_mean_square(const double* values, Py_ssize_t size) noexcept nogil:
    return sqrt(dot(values, values, size) / size)


cpdef start_at(ResidualVectors residuals, x, multipliers):
    """Take x, and a multiplier for each column and row. Slacks and z may be zero or negative."""
    cdef Model model = residuals.model
    cdef Point point = residuals.point
    cdef const double* given = checked_reals(multipliers, model.n + model.m)
    cdef Py_ssize_t k
    memcpy(point.x_, checked_reals(x, model.n), model.n * sizeof(double))
    memcpy(point.y_, given + model.n, model.m * sizeof(double))
    for k in range(model.p):
        point.z_[k] = larger(model.sign[k] * given[model.index[k]], 0)
    for k in range(model.cones.rows):
        point.z_[model.p + k] = point.y_[model.linear_rows + k]
    point.sum_row_multipliers()
    residuals.write_slacks()
