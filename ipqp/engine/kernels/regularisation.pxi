"""How much to add to the diagonals, and how accurate a direction must be.

Proximal terms on x and on y, centred on the iterate, move no solution and make the Newton system
quasi-definite. Each entry's term is sized by its own equation::

    P[j] = primal · (the terms of column j's dual residual) / |x[j]|
    R[i] = dual · (the terms of row i) / |y[i]|

So no choice of units changes their effect, and P[j] R[i] ≥ primal · dual · A[i, j]², which is what
keeps an LDLᵀ factorisation stable without pivoting.

Friedlander and Orban, "A primal-dual regularized interior-point method for convex quadratic
programs", Math. Prog. Comput. 4 (2012).
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from ipqp.runtime.vectors cimport clipped, larger, smaller

from ipqp.engine import parameters

cdef double INITIAL_REGULARISATION = parameters.INITIAL_REGULARISATION
cdef double LEAST_REGULARISATION = parameters.LEAST_REGULARISATION
cdef double MOST_REGULARISATION = parameters.MOST_REGULARISATION
cdef double BREAKDOWN_GROWTH = parameters.BREAKDOWN_GROWTH
cdef double FASTEST_CHANGE = parameters.FASTEST_CHANGE
cdef double STEEPEST_TILT = parameters.STEEPEST_TILT
cdef double SMALL_ENTRY = parameters.SMALL_ENTRY
cdef double FORCING = parameters.FORCING
cdef double USELESS_ERROR = parameters.USELESS_ERROR
cdef double NOTABLE_BIAS = parameters.NOTABLE_BIAS
cdef double TINY = 1e-30  # Keeps a zero out of a denominator.


@cython.final
cdef class Regularisation:
    """The two factors, `primal` and `dual`, which adapt to the solves.

    Each term leaves a bias in the residuals after a step, which slows convergence. If their
    product is too small, rounding ruins the factors. So the product follows the accuracy of the
    solves, and their ratio keeps the two biases level.
    """

    def __init__(self, double typical_share):
        self.primal = self.dual = INITIAL_REGULARISATION
        self.typical_share = typical_share

    cdef void strengthen(self) noexcept:
        self.scale(BREAKDOWN_GROWTH, 1)

    cdef bint review(self, Refinement refinement) noexcept:
        """Adapt to a refined solve, and say whether its direction is worth following."""
        cdef double error = refinement.last_error, growth = FASTEST_CHANGE, tilt = 1, noise
        cdef double bias = max(refinement.primal_bias, refinement.dual_bias)
        if error <= 1 and bias <= NOTABLE_BIAS:
            return True
        if not (error < USELESS_ERROR and bias < INFINITY):
            self.strengthen()
            return False
        if error <= 1:
            # The solve is accurate, so trade bias for rounding until the two are level.
            noise = larger(smaller(refinement.first_error, 10 * error), NOTABLE_BIAS / 3)
            growth = clipped(sqrt(noise / bias), 1 / FASTEST_CHANGE, 1)
        if bias * growth > NOTABLE_BIAS:
            tilt = sqrt((refinement.dual_bias + TINY) / (refinement.primal_bias + TINY))
        self.scale(growth, clipped(tilt, 1 / STEEPEST_TILT, STEEPEST_TILT))
        return True

    cdef void write_shifts(self, Residuals residuals, double* shift) noexcept nogil:
        """The terms for P, and then those for R."""
        cdef Py_ssize_t i, j, n = residuals.model.n, m = residuals.model.m
        cdef const double* x = residuals.point.x_
        cdef const double* y = residuals.point.y_
        cdef const double* row_terms = residuals.v_terms + n
        cdef double typical_x = residuals.x_norm / sqrt(n + 1)
        cdef double typical_y = residuals.y_norm / sqrt(m + residuals.model.p + 1)
        cdef double least_x = self.typical_share * typical_x
        cdef double least_y = self.typical_share * typical_y
        least_x += SMALL_ENTRY * residuals.model.small_size
        least_y += SMALL_ENTRY * residuals.model.small_cost
        for j in range(n):
            shift[j] = self.primal * (residuals.dual_terms[j] + least_y) / (fabs(x[j]) + least_x)
        for i in range(m):
            shift[n + i] = self.dual * (row_terms[i] + least_x) / (fabs(y[i]) + least_y)

    cdef void scale(self, double growth, double tilt) noexcept:
        cdef double primal = self.primal * growth * tilt, dual = self.dual * growth / tilt
        self.primal = clipped(primal, LEAST_REGULARISATION, MOST_REGULARISATION)
        self.dual = clipped(dual, LEAST_REGULARISATION, MOST_REGULARISATION)


cpdef (double, double) tightest_errors(Residuals residuals):
    """The primal and the dual error that rounding permits, for a direction that should be exact."""
    # The direction is about as large as the residuals, and a solve rounds it many times.
    cdef double direction = 100 * (residuals.primal_norm + residuals.dual_norm + TINY)
    return (
        ROUNDING * (residuals.x_norm + direction),
        ROUNDING * (residuals.y_norm + residuals.gradient_norm + direction),
    )


cdef (double, double) allowed_errors(Residuals residuals):
    """An error is harmless if it is small beside its residual, or beside the gap still to close."""
    cdef Residuals r = residuals
    cdef double products = r.model.p * r.mu
    cdef double x_norm = r.x_norm + SMALL_ENTRY, y_norm = r.y_norm + SMALL_ENTRY
    cdef double primal = level_with_gap(r.primal_norm, r.primal_over_tolerance, r)
    cdef double dual = level_with_gap(r.dual_norm, r.dual_over_tolerance, r)
    primal = max(r.primal_norm, min(primal, products / y_norm, x_norm))
    dual = max(r.dual_norm, min(dual, products / x_norm, y_norm))
    # Each entry's own rounding is allowed besides, so this floor only has to be positive.
    cdef double least = 1e-4 * ROUNDING
    return (
        larger(FORCING * primal, least * x_norm),
        larger(FORCING * dual, least * (y_norm + r.gradient_norm)),
    )


cdef double level_with_gap(double size, double over_tolerance, Residuals residuals) noexcept:
    """The size at which a residual would be as far from its tolerance as the gap is."""
    if over_tolerance > 0:
        return size / over_tolerance * larger(residuals.gap_over_tolerance, 1)
    return INFINITY
