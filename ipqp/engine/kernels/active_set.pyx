"""An estimate of which bounds are active, and the loops behind a step on it.

Near a solution, an active bound's slack falls in proportion to μ while its multiplier stays, and
an inactive bound does the reverse. Comparing those two ratios needs no units.

El-Bakry, Tapia and Zhang, "A study of indicators for identifying zero variables in interior-point
methods", SIAM Review 36 (1994).
"""

cimport cython
from libc.math cimport fabs, isfinite, sqrt

from ipqp.data.cone_layout cimport is_symmetric, shape_of
from ipqp.data.cone_rows cimport form_in_model
from ipqp.data.lorentz cimport Eigenvalues, Shape, eigenvalues
from ipqp.data.magnitudes cimport Magnitudes, add_magnitude, clear_magnitudes, quantile
from ipqp.data.model cimport Direction, Model, Point
from ipqp.data.nonsymmetric cimport Form
from ipqp.engine.kernels.faces cimport (
    ACTIVE,
    INACTIVE,
    PROBABLY_ACTIVE,
    eigenvalues_before,
    hold_on_face,
    project_on_face,
    revise_face,
)
from ipqp.engine.kernels.nonsymmetric_faces cimport extents, follow_projection, put_on_face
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


@cython.final
@cython.no_gc
cdef class ActiveSetEstimate:
    """The state of each bound, and then of each cone's two pairs.

    `undecided` counts those whose trend is not clear yet.
    """

    def __init__(self, Model model not None, Memory memory not None):
        self.model, self.memory = model, memory
        self.state = self.memory.ints(model.p + 2 * <Py_ssize_t> model.cones.count)
        self.decisive_trend = sqrt(DECISIVE_TREND) if model.cones.count else DECISIVE_TREND
        self.workspace = self.memory.scratch(model.cones.largest)

    cpdef void read_sizes(self, Point point) noexcept:
        """Estimate from one point, by whether a multiplier outweighs its slack."""
        cdef Py_ssize_t k
        self.undecided = 0
        for k in range(self.model.p):
            self.state[k] = ACTIVE if fabs(point.s_[k]) < point.z_[k] else INACTIVE
        self.revise_cones(point, 0)

    cpdef void read_trend(
        self, Point point, Direction direction, double primal, double dual
    ) noexcept:
        """Estimate from the steps of lengths `primal` and `dual` that led to the point."""
        cdef Py_ssize_t i, k, p = self.model.p
        cdef Eigenvalues s, z, old_s, old_z
        cdef Shape shape
        cdef Form form
        cdef double* spare = self.workspace
        self.undecided = 0
        for k in range(p):
            self.state[k] = self.state_by_trend(
                point.s_[k] * (point.z_[k] - dual * direction.z_[k]),
                point.z_[k] * (point.s_[k] - primal * direction.s_[k]),
            )
        for k in range(self.model.cones.count):
            i, shape = p + self.model.cones.start[k], shape_of(self.model.cones, k)
            if is_symmetric(self.model.cones, k):
                s, z = eigenvalues(point.s_ + i, shape), eigenvalues(point.z_ + i, shape)
                old_s = eigenvalues_before(point.s_ + i, direction.s_ + i, primal, shape, spare)
                old_z = eigenvalues_before(point.z_ + i, direction.z_ + i, dual, shape, spare)
            else:
                form = form_in_model(self.model.cone_rows, k)
                s = extents(point.s_ + i, direction.s_ + i, 0, False, form)
                z = extents(point.z_ + i, direction.z_ + i, 0, True, form)
                old_s = extents(point.s_ + i, direction.s_ + i, primal, False, form)
                old_z = extents(point.z_ + i, direction.z_ + i, dual, True, form)
            self.state[p + 2 * k] = self.state_by_trend(s.high * old_z.low, z.low * old_s.high)
            self.state[p + 2 * k + 1] = self.state_by_trend(s.low * old_z.high, z.high * old_s.low)

    cdef inline int state_by_trend(self, double slack_left, double multiplier_left) noexcept:
        """These are the two ratios of new to old, each times both old values."""
        if slack_left <= self.decisive_trend * multiplier_left:
            return ACTIVE
        if multiplier_left <= self.decisive_trend * slack_left:
            return INACTIVE
        self.undecided += 1
        return PROBABLY_ACTIVE if slack_left < multiplier_left else INACTIVE

    cpdef (double, double) local_scale(self, ResidualVectors residuals) noexcept:
        """Low but typical sizes of the slacks that stay, and of the gradient.

        Unlike x and the objective, neither depends on where the origin lies.
        """
        cdef Model model = self.model
        cdef const double* s = residuals.point.s_
        cdef Magnitudes seen
        cdef const double* own
        cdef double high
        cdef Py_ssize_t j, k
        clear_magnitudes(&seen)
        for k in range(model.p):
            if self.state[k] != ACTIVE and s[k] > RESOLUTION * model.small_size:
                add_magnitude(&seen, s[k])
        for k in range(model.cones.count):
            own = s + model.p + model.cones.start[k]
            if is_symmetric(model.cones, k):
                high = eigenvalues(own, shape_of(model.cones, k)).high
            else:
                high = extents(own, own, 0, False, form_in_model(model.cone_rows, k)).high
            if self.state[model.p + 2 * k] != ACTIVE and high > RESOLUTION * model.small_size:
                add_magnitude(&seen, high)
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
        """Shrink an interior point's active slacks and inactive multipliers.

        A step leaves a share of each entry's old value as an error. So what is as good as zero
        starts from zero, or that error would swamp a solution that dies away along a chain of rows.
        """
        cdef Py_ssize_t k
        clear_below(point.x_, RESOLUTION * self.model.small_size, self.model.n)
        clear_below(point.y_, RESOLUTION * self.model.small_cost, self.model.m)
        for k in range(self.model.p):
            if self.state[k] == INACTIVE:
                point.z_[k] = TIGHTENING * smaller(point.s_[k], point.z_[k])
            else:
                point.s_[k] = TIGHTENING * smaller(point.s_[k], point.z_[k])
                self.put_on_bound(point, k)
        self.hold_cones(point)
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
        self.hold_cones(point)
        point.sum_row_multipliers()

    cdef void hold_cones(self, Point point) noexcept:
        cdef Model model = self.model
        cdef Py_ssize_t i, k
        cdef double* s
        cdef double* z
        cdef int* state
        for k in range(model.cones.count):
            i, state = model.p + model.cones.start[k], self.state + model.p + 2 * k
            s, z = point.s_ + i, point.z_ + i
            if is_symmetric(model.cones, k):
                hold_on_face(s, z, state, shape_of(model.cones, k), RESOLUTION, TIGHTENING)
            else:
                put_on_face(s, z, state, form_in_model(model.cone_rows, k))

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
        self.project_cones(point)
        point.sum_row_multipliers()

    cdef void project_cones(self, Point point) noexcept:
        cdef Model model = self.model
        cdef Py_ssize_t i, k
        cdef int* state
        for k in range(model.cones.count):
            i, state = model.p + model.cones.start[k], self.state + model.p + 2 * k
            if is_symmetric(model.cones, k):
                project_on_face(point.s_ + i, point.z_ + i, state, shape_of(model.cones, k))
            else:
                put_on_face(point.s_ + i, point.z_ + i, state, form_in_model(model.cone_rows, k))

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
        return changes + self.revise_cones(point, SIGN_NOISE)

    cdef int revise_cones(self, Point point, double noise) noexcept:
        cdef Model model = self.model
        cdef Py_ssize_t i, k, changes = 0
        cdef double* s
        cdef double* z
        cdef int* state
        for k in range(model.cones.count):
            i, state = model.p + model.cones.start[k], self.state + model.p + 2 * k
            s, z = point.s_ + i, point.z_ + i
            if is_symmetric(model.cones, k):
                changes += revise_face(s, z, state, shape_of(model.cones, k), noise)
            else:
                changes += follow_projection(s, z, state, form_in_model(model.cone_rows, k), noise)
        return changes

    cdef inline void put_on_bound(self, Point point, Py_ssize_t k) noexcept:
        if k < self.model.variable_bounds:
            point.x_[self.model.index[k]] = self.model.bound[k]


cdef void clear_below(double* values, double least, Py_ssize_t size) noexcept:
    cdef Py_ssize_t i
    for i in range(size):
        values[i] = 0 if fabs(values[i]) < least else values[i]
