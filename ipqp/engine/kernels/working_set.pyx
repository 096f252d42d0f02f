"""The constraints that the dual active-set method holds as equalities, and a step that meets them.

A step Δx = Tu from a point, with the multipliers λ of the held normals N, always satisfies::

    u = Tᵀ(dual residual) + N (λ − the point's own)      so the gradient is balanced
    Nᵀu = the held constraints' residuals                 so those are met

Goldfarb and Idnani, Math. Prog. 27 (1983), section 3.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport checked_reals
from ipqp.data.model cimport Model, is_equality
from ipqp.engine.kernels.cholesky_transform cimport CholeskyTransform
from ipqp.engine.kernels.residuals cimport ResidualVectors
from ipqp.runtime.columns cimport add_columns, dots_with_columns
from ipqp.runtime.memory cimport Memory
from ipqp.runtime.updated_qr cimport (
    Basis,
    allocate_basis,
    append_column,
    divide_by_R,
    divide_by_transposed_R,
    remove_column,
    split,
)
from ipqp.runtime.vectors cimport add_multiple, larger, run_dot

from ipqp.engine import parameters
from ipqp.verify import precision

cnp.import_array()

cdef double CANCELLED_SHARE = parameters.CANCELLED_SHARE
cdef double DEPENDENT_SHARE = parameters.DEPENDENT_SHARE
cdef double SIGN_NOISE = parameters.SIGN_NOISE
cdef double SUM_ROUNDING = precision.SUM_ROUNDING

cdef enum:
    NONE = -1

# The state of a bound in a working set.
cdef enum:
    IDLE
    WATCHED
    HELD


@cython.final
@cython.no_gc
cdef class WorkingSet:
    """It outlives a solve, so that a warm start finds most of its normals in the basis already.

    Place k of the basis holds the constraint `member[k]`, with the multiplier `multiplier[k]`. The
    first `equalities` places hold rows, and the others bounds. The `watched` bounds are those that
    the step has to consider. Multipliers are over the model's `stiffness`, as H is.
    """

    def __init__(self, CholeskyTransform transform not None):
        cdef Model model = transform.model
        cdef Memory memory = transform.memory
        cdef Py_ssize_t stride = transform.stride
        self.model, self.transform = model, transform
        allocate_basis(&self.basis, model.n, stride, memory)
        self.member, self.multiplier = memory.ints(stride), memory.reals(stride)
        self.rate = memory.reals(stride)
        self.u, self.dx = memory.reals(stride), memory.reals(stride)
        self.state, self.watched = memory.ints(model.p), memory.ints(model.p)
        if self.model.is_small:
            self.hold_equalities()
        else:
            with nogil:
                self.hold_equalities()

    cdef void hold_equalities(self) noexcept nogil:
        cdef Py_ssize_t i
        self.transform.transform_equalities()
        for i in range(self.model.m):
            # A row that depends on the others is met with them, or else the check will tell.
            if is_equality(self.model, i) and self.split_line(self.model.n + i, 1):
                self.member[self.basis.size] = i
                append_column(&self.basis)
        self.equalities = self.basis.size

    cpdef start(self, ResidualVectors residuals, multipliers):
        """Hold the bounds that have one of these multipliers, by column and row; or None, none.

        The residuals' point is all zeros. A warm start also watches what earlier solves needed.
        """
        cdef const double* given = NULL
        if multipliers is not None:
            given = checked_reals(multipliers, self.model.n + self.model.m)
        if self.model.is_small:
            self.hold_as_at(given)
        else:
            with nogil:
                self.hold_as_at(given)
        self.clear_watch()
        if given:
            self.watch_known()
        residuals.measure_origin()

    def release_all(self):
        self.hold_as_at(NULL)

    cdef void hold_as_at(self, const double* multipliers) noexcept nogil:
        cdef Py_ssize_t k, place
        for place in range(self.basis.size - 1, self.equalities - 1, -1):
            if not self.has_multiplier(self.member[place], multipliers):
                self.release(place)
        for k in range(self.model.p if multipliers else 0):
            if self.state[k] != HELD and self.has_multiplier(k, multipliers):
                if self.split_line(self.model.index[k], self.model.sign[k]):
                    self.hold(k, 0)
        memset(self.multiplier, 0, self.basis.size * sizeof(double))
        self.stiffness = self.model.stiffness()

    cdef inline bint has_multiplier(self, int k, const double* multipliers) noexcept nogil:
        return multipliers != NULL and self.model.sign[k] * multipliers[self.model.index[k]] > 0

    cpdef void begin_step(self, ResidualVectors residuals) noexcept nogil:
        """Remove the point's dual residual, and the residuals of the held constraints."""
        cdef Basis* basis = &self.basis
        cdef Py_ssize_t j, place
        for j in range(self.model.n):
            self.dx[j] = residuals.dual[j] / self.stiffness
        self.transform.transform_gradient(self.dx, self.u)
        for place in range(self.equalities):
            self.rate[place] = residuals.row[self.member[place]]
        for place in range(self.equalities, basis.size):
            self.rate[place] = -distance_inside(residuals, self.member[place])
        divide_by_transposed_R(basis, self.rate)
        dots_with_columns(basis.U, basis.stride, basis.size, False, self.u, basis.inside)
        add_multiple(self.rate, -1, basis.inside, basis.size)
        add_columns(basis.U, basis.stride, basis.size, False, self.rate, 1, self.u)
        divide_by_R(basis, self.rate)
        add_multiple(self.multiplier, 1, self.rate, basis.size)

    cpdef (int, double) most_negative(self) noexcept nogil:
        """The place of the lowest multiplier of a held bound, and its value, which is at most 0."""
        cdef int place, found = NONE
        cdef double lowest = 0
        for place in range(self.equalities, self.basis.size):
            if self.multiplier[place] < lowest:
                found, lowest = place, self.multiplier[place]
        return found, lowest

    cpdef bint has_violation(self, ResidualVectors residuals) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.model.p):
            if self.is_violated(residuals, k):
                return True
        return False

    cpdef void watch_violated(self, ResidualVectors residuals) noexcept nogil:
        cdef Py_ssize_t k
        self.clear_watch()
        for k in range(self.model.p):
            if self.is_violated(residuals, k):
                self.watch(k)

    cdef inline bint is_violated(self, ResidualVectors residuals, Py_ssize_t k) noexcept nogil:
        """Whether the point is outside a bound that is not held, by more than rounding."""
        cdef double distance = distance_inside(residuals, k)
        return distance < 0 and self.state[k] != HELD and distance < -self.noise(residuals, k)

    cdef void watch_known(self) noexcept nogil:
        """Watch the bounds that earlier steps have met with, whose normals cost nothing more."""
        cdef Py_ssize_t k
        for k in range(self.model.p):
            if self.transform.inverse_length[self.model.index[k]]:
                self.watch(k)

    cdef void clear_watch(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.watched_count):
            if self.state[self.watched[i]] == WATCHED:
                self.state[self.watched[i]] = IDLE
        self.watched_count = 0

    cpdef void watch(self, int k) noexcept nogil:
        if self.state[k] == IDLE:
            self.state[k], self.watched[self.watched_count] = WATCHED, k
            self.watched_count += 1

    cdef inline double noise(self, ResidualVectors residuals, Py_ssize_t k) noexcept nogil:
        cdef double terms = residuals.v_terms[self.model.index[k]]
        return SIGN_NOISE * self.model.small_size + SUM_ROUNDING * terms

    cpdef (int, double) take_most_violated(self, ResidualVectors residuals) noexcept nogil:
        """The watched bound furthest from u, or −1, and its violation. Those that are met leave."""
        cdef const double* normal
        cdef double distance, furthest = 0, violation = 0
        cdef int k, line, found = NONE, kept = 0
        cdef Py_ssize_t i
        for i in range(self.watched_count):
            k = self.watched[i]
            line = self.model.index[k]
            normal = self.transform.normal(line)
            distance = distance_inside(residuals, k)
            distance += self.model.sign[k] * run_dot(normal, self.basis.stride, self.u)
            if distance >= -self.noise(residuals, k):
                self.state[k] = IDLE
                continue
            if distance * self.transform.inverse_length[line] < furthest:
                furthest = distance * self.transform.inverse_length[line]
                found, violation = kept, -distance
            self.watched[kept] = k
            kept += 1
        self.watched_count = kept
        if found == NONE:
            return NONE, 0
        self.watched_count -= 1
        k, self.watched[found] = self.watched[found], self.watched[self.watched_count]
        self.state[k] = IDLE
        return k, violation

    cdef bint split_line(self, int line, double sign) noexcept nogil:
        """Split a normal along the basis, and say whether it is independent of the held ones."""
        split(&self.basis, self.transform.normal(line), sign, CANCELLED_SHARE)
        cdef double share = self.basis.outside_squared * self.transform.inverse_length[line] ** 2
        return self.basis.size < self.model.n and share > DEPENDENT_SHARE

    cpdef double find_direction(self, int k) noexcept nogil:
        """Let bound k enter. Return how fast a dual step moves it, or 0 if it cannot move."""
        cdef bint is_independent = self.split_line(self.model.index[k], self.model.sign[k])
        memcpy(self.rate, self.basis.inside, self.basis.size * sizeof(double))
        divide_by_R(&self.basis, self.rate)
        return self.basis.outside_squared if is_independent else 0

    cpdef (int, double) blocking_multiplier(self) noexcept nogil:
        """The place whose multiplier a dual step takes to zero first, or −1, and that step."""
        cdef int place, found = NONE
        cdef double step = INFINITY
        for place in range(self.equalities, self.basis.size):
            if self.rate[place] > 0 and self.multiplier[place] < step * self.rate[place]:
                found, step = place, larger(self.multiplier[place], 0) / self.rate[place]
        return found, step

    cpdef void take_dual_step(self, double step) noexcept nogil:
        """Add this much to the entering bound's multiplier. The held bounds stay met."""
        add_multiple(self.u, step, self.basis.outside, self.basis.stride)
        add_multiple(self.multiplier, -step, self.rate, self.basis.size)

    cpdef void hold(self, int k, double multiplier) noexcept nogil:
        """Add the entering bound."""
        self.member[self.basis.size], self.multiplier[self.basis.size] = k, multiplier
        self.state[k] = HELD
        append_column(&self.basis)

    cpdef int release(self, int place) noexcept nogil:
        """Return the bound that was held there."""
        cdef int later, k = self.member[place]
        self.state[k] = IDLE
        for later in range(place + 1, self.basis.size):
            self.member[later - 1] = self.member[later]
            self.multiplier[later - 1] = self.multiplier[later]
        remove_column(&self.basis, place)
        return k

    cpdef void end_step(self, ResidualVectors residuals) noexcept nogil:
        """Move the point by the step. It meets the held bounds on x exactly."""
        cdef double* x = residuals.point.x_
        cdef double* y = residuals.point.y_
        cdef double* z = residuals.point.z_
        cdef Py_ssize_t i, j, k, place
        cdef double distance
        self.transform.recover_x(self.u, self.dx)
        add_multiple(x, 1, self.dx, self.model.n)
        memset(z, 0, self.model.p * sizeof(double))
        for place in range(self.equalities, self.basis.size):
            z[self.member[place]] = self.stiffness * larger(self.multiplier[place], 0)
        # The point's y takes up the equalities' multipliers, less what EᵀE adds to the gradient.
        for place in range(self.equalities):
            y[self.member[place]] += self.stiffness * self.multiplier[place]
            self.multiplier[place] = 0
        for i in range(self.model.m if self.transform.has_equalities else 0):
            if is_equality(self.model, i):
                y[i] -= self.stiffness * residuals.row[i]
        residuals.point.sum_row_multipliers()
        for k in range(self.model.variable_bounds):
            j = self.model.index[k]
            distance = self.model.sign[k] * (x[j] - self.model.bound[k])
            if self.state[k] == HELD or fabs(distance) <= self.noise(residuals, k):
                x[j] = self.model.bound[k]


cdef inline double distance_inside(ResidualVectors residuals, Py_ssize_t k) noexcept nogil:
    """How far the point is inside bound k."""
    return residuals.slack[k] + residuals.point.s_[k]
