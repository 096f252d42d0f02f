"""An estimate of which bounds are active, and the loops behind a step on it.

Near a solution, an active bound's slack falls in proportion to μ while its multiplier stays, and
an inactive bound does the reverse. Comparing those two ratios needs no units.

El-Bakry, Tapia and Zhang, "A study of indicators for identifying zero variables in interior-point
methods", SIAM Review 36 (1994).
"""

cimport cython
from libc.math cimport fabs, isfinite

from ipqp.data.magnitudes cimport Magnitudes, add_magnitude, clear_magnitudes, quantile
from ipqp.data.model cimport Direction, Model, Point
from ipqp.engine.kernels.residuals cimport ResidualVectors
from ipqp.runtime.memory cimport Memory
from ipqp.runtime.vectors cimport larger, smaller

from ipqp.engine import parameters

cdef double DECISIVE_TREND = parameters.DECISIVE_TREND
cdef double LOCAL_QUANTILE = parameters.LOCAL_QUANTILE
cdef double RESOLUTION = parameters.RESOLUTION
cdef double SIGN_NOISE = parameters.SIGN_NOISE
cdef double SMALL_ENTRY = parameters.SMALL_ENTRY
cdef double TIGHTENING = parameters.TIGHTENING

cdef enum:
    INACTIVE
    PROBABLY_ACTIVE
    ACTIVE


@cython.final
@cython.no_gc
cdef class ActiveSetEstimate:
    """The state of each bound. `undecided` counts those whose trend is not clear yet."""

    def __init__(self, Model model not None, Memory memory not None):
        self.model, self.memory = model, memory
        self.state = self.memory.ints(model.p)

    cpdef void read_sizes(self, Point point) noexcept:
        """Estimate from one point, by whether a multiplier outweighs its slack."""
        cdef Py_ssize_t k
        self.undecided = 0
        for k in range(self.model.p):
            self.state[k] = ACTIVE if fabs(point.s_[k]) < point.z_[k] else INACTIVE

    cpdef void read_trend(
        self, Point point, Direction direction, double primal, double dual
    ) noexcept:
        """Estimate from the steps of lengths `primal` and `dual` that led to the point."""
        cdef Py_ssize_t k
        cdef double s, z, slack_left, multiplier_left
        self.undecided = 0
        for k in range(self.model.p):
            # The two ratios of new to old, each times both old values.
            s, z = point.s_[k], point.z_[k]
            slack_left = s * (z - dual * direction.z_[k])
            multiplier_left = z * (s - primal * direction.s_[k])
            if slack_left <= DECISIVE_TREND * multiplier_left:
                self.state[k] = ACTIVE
            elif multiplier_left <= DECISIVE_TREND * slack_left:
                self.state[k] = INACTIVE
            else:
                self.state[k] = PROBABLY_ACTIVE if slack_left < multiplier_left else INACTIVE
                self.undecided += 1

    cpdef (double, double) local_scale(self, ResidualVectors residuals) noexcept:
        """Low but typical sizes of the slacks that stay, and of the gradient.

        Unlike x and the objective, neither depends on where the origin lies.
        """
        cdef Model model = self.model
        cdef const double* s = residuals.point.s_
        cdef Magnitudes seen
        cdef Py_ssize_t j, k
        clear_magnitudes(&seen)
        for k in range(model.p):
            if self.state[k] != ACTIVE and s[k] > RESOLUTION * model.small_size:
                add_magnitude(&seen, s[k])
        cdef double size = smaller(quantile(&seen, LOCAL_QUANTILE), model.small_size), gradient
        clear_magnitudes(&seen)
        for j in range(model.n):
            if model.c[j] != 0 or model.curvature[j] != 0:
                # Where the gradient vanishes, its change over that size takes its place.
                gradient = fabs(residuals.Qx[j] + model.c[j])
                add_magnitude(&seen, larger(gradient, model.curvature[j] * size))
        gradient = quantile(&seen, LOCAL_QUANTILE)
        return size, gradient if isfinite(gradient) else model.small_cost

    cpdef void tighten(self, Point point) noexcept:
        """Shrink an interior point's active slacks and inactive multipliers."""
        cdef Py_ssize_t k
        for k in range(self.model.p):
            if self.state[k] == INACTIVE:
                point.z_[k] = TIGHTENING * smaller(point.s_[k], point.z_[k])
            else:
                point.s_[k] = TIGHTENING * smaller(point.s_[k], point.z_[k])
                self.put_on_bound(point, k)
        point.sum_row_multipliers()

    cpdef void impose(self, Point point) noexcept:
        """Give any point's active bounds a vanishing s/z, and the others a vanishing z/s."""
        cdef Py_ssize_t k
        for k in range(self.model.p):
            if self.state[k] == INACTIVE:
                point.s_[k] = larger(point.s_[k], SMALL_ENTRY)
                point.z_[k] = TIGHTENING * TIGHTENING * point.s_[k]
            else:
                point.z_[k] = larger(point.z_[k], SMALL_ENTRY)
                point.s_[k] = TIGHTENING * TIGHTENING * point.z_[k]
                self.put_on_bound(point, k)
        point.sum_row_multipliers()

    cpdef void project(self, Point point) noexcept:
        """Set the active slacks and the inactive multipliers to zero, and clip the others."""
        cdef Py_ssize_t k
        for k in range(self.model.p):
            if self.state[k] == INACTIVE:
                point.s_[k], point.z_[k] = larger(point.s_[k], 0), 0
            else:
                point.s_[k], point.z_[k] = 0, larger(point.z_[k], 0)
            if point.s_[k] == 0:
                self.put_on_bound(point, k)
        point.sum_row_multipliers()

    cpdef int revise(self, ResidualVectors residuals) noexcept:
        """Move the bounds whose sign is wrong to the other side, and return how many there were."""
        cdef Point point = residuals.point
        cdef Py_ssize_t k, changes = 0
        residuals.write_slacks()
        for k in range(self.model.p):
            if self.state[k] == INACTIVE and point.s_[k] < -SIGN_NOISE:
                self.state[k] = ACTIVE
                changes += 1
            elif self.state[k] != INACTIVE and point.z_[k] < -SIGN_NOISE:
                self.state[k] = INACTIVE
                changes += 1
        return changes

    cdef inline void put_on_bound(self, Point point, Py_ssize_t k) noexcept:
        if k < self.model.variable_bounds:
            point.x_[self.model.index[k]] = self.model.bound[k]
