"""The Newton equations of the gradient and the equalities. Each cone writes its own part.

`NewtonSystem` draws the matrix, and `engine.regularisation` has the formulas of the proximal terms.
"""

from libc.math cimport fabs
from libc.string cimport memcpy, memset

from ipqp.data.model cimport Direction
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.kernels.residuals cimport ResidualVectors

from ipqp.verify import precision

cdef double SUM_ROUNDING = precision.SUM_ROUNDING


cpdef void write_diagonals(
    LinearSolver linear, ResidualVectors residuals, (double, double) proximal,
    (double, double) least_sizes, (double, double) convexification,
) noexcept nogil:
    """Each pair has a value for x and one for y, but the last, which is (needed, surplus)."""
    cdef Py_ssize_t i, j, n = residuals.model.n
    cdef const double* x = residuals.point.x_
    cdef const double* y = residuals.point.y_
    cdef const double* column_terms = residuals.dual_terms
    cdef const double* row_terms = residuals.v_terms + n
    cdef double* shift = linear.shift
    cdef double* row_shift = linear.row_shift
    cdef double* P = linear.system.P
    cdef double* R = linear.system.R
    cdef double least_x = least_sizes[0], least_y = least_sizes[1]
    for j in range(n):
        shift[j] = proximal[0] * (column_terms[j] + least_y) / (fabs(x[j]) + least_x)
        shift[j] += convexification[1]
        P[j] = shift[j] + convexification[0]
    memset(shift + n, 0, (linear.system.n - n) * sizeof(double))
    for i in range(linear.system.m):
        R[i] = row_shift[i] = proximal[1] * (row_terms[i] + least_x) / (fabs(y[i]) + least_y)


cpdef void write_rhs(
    LinearSolver linear, ResidualVectors residuals, Direction direction
) noexcept nogil:
    cdef const double* row = residuals.row
    cdef double* g = linear.rhs + linear.system.n
    cdef double share = direction.residual_share
    cdef Py_ssize_t i, n = residuals.model.n
    memcpy(linear.rhs, residuals.dual, n * sizeof(double))
    memset(linear.rhs + n, 0, (linear.system.n - n) * sizeof(double))
    for i in range(linear.system.m):
        g[i] = share * row[i]


cpdef void write_weights(
    LinearSolver linear, ResidualVectors residuals, (double, double) errors
) noexcept nogil:
    """Allow each equation the primal or dual error, and the rounding of its own terms besides."""
    cdef Py_ssize_t i, j, n = residuals.model.n
    cdef const double* row_terms = residuals.v_terms + n
    cdef double* weight = linear.weight
    cdef double* row_weight = weight + linear.system.n
    for j in range(n):
        weight[j] = 1 / (errors[1] + SUM_ROUNDING * residuals.dual_terms[j])
    for i in range(linear.system.m):
        row_weight[i] = 1 / (errors[0] + SUM_ROUNDING * row_terms[i])
