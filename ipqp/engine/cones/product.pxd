cimport cython
from libc.math cimport fabs, sqrt

from ipqp.data.model cimport Direction, Model, Point
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.kernels.residuals cimport ResidualVectors

cdef enum:
    WEIGHTS = 8  # So many shares of a correction are tried.

cdef double inf, LEAST_APPROACH, LEAST_GAIN


@cython.final
@cython.no_gc
cdef class Blends:
    cdef int count
    cdef double[WEIGHTS] weight, primal_rate, dual_rate

    @cython.locals(k=int)
    cdef void reset(self) noexcept nogil

    @cython.locals(k=int, best=int, longest=double, steps=double)
    cdef int longest(self) noexcept nogil


@cython.no_gc
cdef class Cone:
    cdef readonly int degree

    cdef void set_identity(self, Point point) noexcept nogil
    cdef double violation(self, Point point, bint is_dual) noexcept nogil
    cdef void shift_inside(self, Point point, bint is_dual, double margin) noexcept nogil
    cdef void lower_distant_products(self, Point point, double size) noexcept nogil
    cdef double trace(self, Point point, bint is_dual) noexcept nogil
    cdef void centre(self, Point point, double mu) noexcept nogil
    cdef void scale(self, Point point, LinearSolver linear) noexcept nogil
    cdef double complementarity(
        self, Point point, Point change, double primal, double dual
    ) noexcept nogil
    cdef void set_target(
        self, Direction direction, Point point, double mu, Direction affine
    ) noexcept nogil
    cdef void set_corrector_target(
        self, Direction direction, Point point, Direction base, double primal, double dual,
        double low, double high,
    ) noexcept nogil
    cdef void write_rhs(
        self, Direction direction, ResidualVectors residuals, LinearSolver linear
    ) noexcept nogil
    cdef void write_weights(
        self, ResidualVectors residuals, double error, LinearSolver linear
    ) noexcept nogil
    cdef void complete(self, Direction direction, ResidualVectors residuals) noexcept nogil
    cdef void limit_blends(self, Direction direction, Direction base, Blends blends) noexcept nogil
    cdef double damped_step(
        self, Point point, Direction direction, bint is_dual, double kept
    ) noexcept nogil


@cython.no_gc
cdef class Product(Cone):
    cdef Cone _first, _second

    cdef void set_identity(self, Point point) noexcept nogil
    cdef double violation(self, Point point, bint is_dual) noexcept nogil
    cdef void shift_inside(self, Point point, bint is_dual, double margin) noexcept nogil
    cdef void lower_distant_products(self, Point point, double size) noexcept nogil
    cdef double trace(self, Point point, bint is_dual) noexcept nogil
    cdef void centre(self, Point point, double mu) noexcept nogil
    cdef void scale(self, Point point, LinearSolver linear) noexcept nogil
    cdef double complementarity(
        self, Point point, Point change, double primal, double dual
    ) noexcept nogil
    cdef void set_target(
        self, Direction direction, Point point, double mu, Direction affine
    ) noexcept nogil
    cdef void set_corrector_target(
        self, Direction direction, Point point, Direction base, double primal, double dual,
        double low, double high,
    ) noexcept nogil
    cdef void write_rhs(
        self, Direction direction, ResidualVectors residuals, LinearSolver linear
    ) noexcept nogil
    cdef void write_weights(
        self, ResidualVectors residuals, double error, LinearSolver linear
    ) noexcept nogil
    cdef void complete(self, Direction direction, ResidualVectors residuals) noexcept nogil
    cdef void limit_blends(self, Direction direction, Direction base, Blends blends) noexcept nogil
    cdef double damped_step(
        self, Point point, Direction direction, bint is_dual, double kept
    ) noexcept nogil


@cython.final
@cython.no_gc
cdef class Cones:
    cdef readonly Cone product
    cdef readonly int degree
    cdef Blends _blends
    cdef bint _is_small

    cpdef double shift_inside(
        self, Point point, bint is_dual, double least_margin, double factor
    ) noexcept
    cpdef raise_small_products(self, Point point)
    cpdef centre(self, Point point, double mu)
    cpdef double mu_after(self, Point point, Point change, double primal, double dual) noexcept
    cpdef (double, double) step_lengths(self, Point point, Direction direction, double share)
    cpdef keep_best_blend(self, Direction direction, Direction base)

    @cython.locals(best=int)
    cdef void _keep_best_blend(self, Direction direction, Direction base) noexcept nogil


# What the kinds share


cdef inline double* part_of(Point point, bint is_dual) noexcept nogil:
    return point.z_ if is_dual else point.s_


cdef inline double add_products(
    double total, Point point, Point change, double primal, double dual, Py_ssize_t first,
    Py_ssize_t size,
) noexcept nogil:
    """Add sᵀz after steps of these lengths, over the entries of one cone."""
    cdef Py_ssize_t i
    for i in range(first, first + size):
        total += (point.s_[i] + primal * change.s_[i]) * (point.z_[i] + dual * change.z_[i])
    return total


cdef inline void centre_pair(double* s, double* z, double mu) noexcept nogil:
    """Make the product μ, and keep the difference."""
    cdef double difference = s[0] - z[0]
    cdef double greater = (fabs(difference) + sqrt(difference * difference + 4 * mu)) / 2
    s[0] = greater if difference > 0 else mu / greater
    z[0] = mu / greater if difference > 0 else greater
