"""Bounds, whose slacks and multipliers lie in the nonnegative orthant. Here ∘ is entry by entry.

With Δs = sign·Δv + residual, a bound's equation is sign·Δv + (s/z)·Δz = target/z − residual. The
backend gets these equations for the variables. For an inequality row they become an entry of R.

Wright, "Primal-Dual Interior-Point Methods" (1997), chapters 10 and 11.
"""

cimport cython
from libc.string cimport memcpy

from ipqp.data.model cimport Direction, Model, Point, bounds_of_row
from ipqp.engine.cones.product cimport Blends, Cone, centre_pair, part_of
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.kernels.residuals cimport ResidualVectors
from ipqp.runtime.memory cimport Memory
from ipqp.runtime.vectors cimport clipped, larger, smaller

from ipqp.engine import parameters
from ipqp.verify import precision


cdef extern from "orthant.h" nogil:
    void complete_slacks(
        const double* target, const double* s, const double* dz, const double* inverse_s,
        const double* inverse_z, double* ds, Py_ssize_t size, double* primal_rate,
        double* dual_rate,
    )
    void lower_blended_rates(
        const double* base, const double* corrected, const double* inverse, Py_ssize_t size,
        const double* weight, double* lowest,
    )
    double products_after(
        const double* s, const double* ds, double primal_step, const double* z, const double* dz,
        double dual_step, Py_ssize_t size,
    )

cdef double CLOSEST_APPROACH = parameters.CLOSEST_APPROACH
cdef double LEAST_APPROACH = parameters.LEAST_APPROACH
cdef double SUM_ROUNDING = precision.SUM_ROUNDING


@cython.final
@cython.no_gc
cdef class Orthant(Cone):
    """It owns the first p entries of s and z, one for each of the model's bounds."""

    cdef Model model
    cdef Memory memory
    cdef double* inverse_s
    cdef double* inverse_z

    def __init__(self, Model model not None, Memory memory not None):
        self.model, self.memory, self.degree = model, memory, model.p
        self.inverse_s = memory.scratch(2 * <Py_ssize_t> model.p)
        self.inverse_z = self.inverse_s + model.p

    cdef void set_identity(self, Point point) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.degree):
            point.s_[k] = point.z_[k] = 1

    cdef double violation(self, Point point, bint is_dual) noexcept nogil:
        cdef const double* values = part_of(point, is_dual)
        cdef double worst = 0
        cdef Py_ssize_t k
        for k in range(self.degree):
            worst = larger(worst, -values[k])
        return worst

    cdef void shift_inside(self, Point point, bint is_dual, double margin) noexcept nogil:
        cdef double* values = part_of(point, is_dual)
        cdef Py_ssize_t k
        for k in range(self.degree):
            values[k] = larger(values[k], 0) + margin

    cdef void lower_distant_products(self, Point point, double size) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.degree):
            if point.s_[k] > size:
                point.z_[k] *= size / point.s_[k]

    cdef double trace(self, Point point, bint is_dual) noexcept nogil:
        cdef const double* values = part_of(point, is_dual)
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.degree):
            total += values[k]
        return total

    cdef void centre(self, Point point, double mu) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.degree):
            centre_pair(&point.s_[k], &point.z_[k], mu)

    cdef void scale(self, Point point, LinearSolver linear) noexcept nogil:
        cdef const double* s = point.s_
        cdef const double* z = point.z_
        cdef double* R = linear.system.R
        cdef Py_ssize_t i, k
        for k in range(self.degree):
            self.inverse_s[k] = 1 / s[k]
        for k in range(self.degree):
            self.inverse_z[k] = 1 / z[k]
        memcpy(linear.system.s, s, linear.system.p * sizeof(double))
        memcpy(linear.system.z, z, linear.system.p * sizeof(double))
        for i in range(self.model.m):
            k = self.model.first_bound[i]
            if bounds_of_row(self.model, i) == 1:
                R[i] += s[k] * self.inverse_z[k]
            elif bounds_of_row(self.model, i) == 2:
                R[i] += 1 / (z[k] * self.inverse_s[k] + z[k + 1] * self.inverse_s[k + 1])

    cdef double complementarity(
        self, Point point, Point change, double primal, double dual
    ) noexcept nogil:
        return products_after(point.s_, change.s_, primal, point.z_, change.z_, dual, self.degree)

    cdef void set_target(
        self, Direction direction, Point point, double mu, Direction affine
    ) noexcept nogil:
        cdef const double* s = point.s_
        cdef const double* z = point.z_
        cdef double* target = direction.target
        cdef Py_ssize_t k
        if affine is None:
            for k in range(self.degree):
                target[k] = mu - s[k] * z[k]
        else:
            for k in range(self.degree):
                target[k] = mu - s[k] * z[k] - affine.s_[k] * affine.z_[k]

    cdef void set_corrector_target(
        self, Direction direction, Point point, Direction base, double primal, double dual,
        double low, double high,
    ) noexcept nogil:
        cdef const double* s = point.s_
        cdef const double* z = point.z_
        cdef const double* ds = base.s_
        cdef const double* dz = base.z_
        cdef double product, change
        cdef Py_ssize_t k
        for k in range(self.degree):
            product = (s[k] + primal * ds[k]) * (z[k] + dual * dz[k])
            change = clipped(product, low, high) - product
            # A very large product does no harm, and lowering it fully would dominate the rest.
            direction.target[k] = base.target[k] + larger(change, -high)

    cdef void write_rhs(
        self, Direction direction, ResidualVectors residuals, LinearSolver linear
    ) noexcept nogil:
        cdef const double* residual = residuals.slack
        cdef const double* s = residuals.point.s_
        cdef const double* z = residuals.point.z_
        cdef const double* target = direction.target
        cdef double* g = linear.rhs + linear.system.n
        cdef double* h = g + self.model.m
        cdef double low, high, share = direction.residual_share
        cdef Py_ssize_t i, k
        for k in range(self.model.variable_bounds):
            h[k] = target[k] - z[k] * share * residual[k]
        if self.degree == self.model.variable_bounds:
            return
        for i in range(self.model.m):
            k = self.model.first_bound[i]
            if bounds_of_row(self.model, i) == 1:
                g[i] = self.wanted_change(direction, residual, k)
            elif bounds_of_row(self.model, i) == 2:
                low, high = s[k] * self.inverse_z[k], s[k + 1] * self.inverse_z[k + 1]
                g[i] = high * self.wanted_change(direction, residual, k)
                g[i] += low * self.wanted_change(direction, residual, k + 1)
                g[i] /= low + high

    cdef void write_weights(
        self, ResidualVectors residuals, double error, LinearSolver linear
    ) noexcept nogil:
        cdef Py_ssize_t k, first = self.model.system_columns + self.model.m
        cdef const double* h = linear.rhs + first
        cdef const double* s = residuals.point.s_
        cdef double* weight = linear.weight + first
        cdef double size
        # The error of a bound's equation ends up in its slack, divided by its multiplier.
        for k in range(self.model.variable_bounds):
            size = residuals.v_terms[self.model.index[k]] + s[k] + abs(h[k]) * self.inverse_z[k]
            weight[k] = self.inverse_z[k] / (error + SUM_ROUNDING * size)

    cdef void complete(self, Direction direction, ResidualVectors residuals) noexcept nogil:
        """Δs comes from the products' equations, so a solve's error cannot swamp a tiny slack."""
        cdef const double* residual = residuals.slack
        cdef const double* s = residuals.point.s_
        cdef const double* dy = direction.y_
        cdef double* dz = direction.z_
        cdef double low, high, apart, primal_rate, dual_rate
        cdef Py_ssize_t i, k
        if self.degree > self.model.variable_bounds:
            for i in range(self.model.m):
                k = self.model.first_bound[i]
                if bounds_of_row(self.model, i) == 1:
                    dz[k] = self.model.sign[k] * dy[i]
                elif bounds_of_row(self.model, i) == 2:
                    low, high = s[k] * self.inverse_z[k], s[k + 1] * self.inverse_z[k + 1]
                    apart = self.wanted_change(direction, residual, k)
                    apart -= self.wanted_change(direction, residual, k + 1)
                    dz[k] = (apart + high * dy[i]) / (low + high)
                    dz[k + 1] = (apart - low * dy[i]) / (low + high)
        complete_slacks(
            direction.target, s, dz, self.inverse_s, self.inverse_z, direction.s_, self.degree,
            &primal_rate, &dual_rate,
        )
        direction.limit_steps(primal_rate, dual_rate)

    cdef void limit_blends(self, Direction direction, Direction base, Blends blends) noexcept nogil:
        cdef const double* weight = blends.weight
        cdef Py_ssize_t p = self.degree
        lower_blended_rates(base.s_, direction.s_, self.inverse_s, p, weight, blends.primal_rate)
        lower_blended_rates(base.z_, direction.z_, self.inverse_z, p, weight, blends.dual_rate)

    cdef double damped_step(
        self, Point point, Direction direction, bint is_dual, double kept
    ) noexcept nogil:
        cdef const double* s = point.s_
        cdef const double* z = point.z_
        cdef const double* ds = direction.s_
        cdef const double* dz = direction.z_
        cdef double primal = direction.max_primal_step, dual = direction.max_dual_step
        if is_dual:
            return step_keeping(z, dz, dual, s, ds, smaller(1, primal), kept, self.degree)
        return step_keeping(s, ds, primal, z, dz, smaller(1, dual), kept, self.degree)

    cdef inline double wanted_change(
        self, Direction direction, const double* residual, Py_ssize_t k
    ) noexcept nogil:
        """The Δv that meets bound k's equation if its multiplier stays as it is."""
        cdef double removed = direction.residual_share * residual[k]
        return self.model.sign[k] * (direction.target[k] * self.inverse_z[k] - removed)


cdef double step_keeping(
    const double* value, const double* change, double max_step, const double* partner,
    const double* partner_change, double partner_step, double kept, Py_ssize_t size,
) noexcept nogil:
    """The step that leaves the product of the blocking value and its partner at `kept`."""
    cdef double product, fraction = LEAST_APPROACH
    cdef Py_ssize_t k
    if LEAST_APPROACH * max_step >= 1:
        return 1
    for k in range(size):
        # The blocking value is the one that `max_step` takes to zero, but for rounding.
        if value[k] + max_step * change[k] <= 1e-12 * value[k]:
            product = value[k] * (partner[k] + partner_step * partner_change[k])
            if product > 0:
                fraction = smaller(larger(1 - kept / product, LEAST_APPROACH), CLOSEST_APPROACH)
            break
    return smaller(1, fraction * max_step)
