"""The constraints that the dual active-set method holds as equalities, and a step that meets them.

A step Δx = Tu from a point, with the multipliers λ of the held normals N, always satisfies::

    u = Tᵀ(dual residual) + N (λ − the point's own)      so the gradient is balanced
    Nᵀu = the held constraints' residuals                 so those are met
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport keep_gil_if_few
from ipqp.runtime.vectors cimport add_multiple, larger

from ipqp.engine import parameters

cdef double DEPENDENT_SHARE = parameters.DEPENDENT_SHARE
cdef double NOTABLE_MULTIPLIER = parameters.NOTABLE_MULTIPLIER


@cython.final
@cython.no_gc
cdef class WorkingSet:
    """It outlives a solve, so that a warm start finds most of its normals in the basis already.

    Place k of the basis holds the constraint `member[k]`, with the multiplier `multiplier[k]`. The
    first `equalities` places hold rows, and the others bounds. The `watched` bounds are those that
    the step has to consider. Multipliers are over the model's `stiffness`, as H is.
    """

    def __init__(self, Whitening whitening not None):
        cdef Model model = whitening.model
        cdef Memory memory = whitening.memory
        cdef Py_ssize_t i, stride = whitening.stride
        self.model, self.whitening = model, whitening
        allocate_basis(&self.basis, model.n, stride, memory)
        self.member, self.multiplier = memory.ints(stride), memory.reals(stride)
        self.rate = memory.reals(stride)
        self.u, self.dx = memory.reals(stride), memory.reals(stride)
        self.state, self.watched = memory.ints(model.p), memory.ints(model.p)
        keep_gil_if_few(model.entries)
        with nogil:
            whitening.whiten_equalities()
            for i in range(model.m):
                # A row that depends on the others is met with them, or else the check will tell.
                if model.bounds_of_row(i) == 0 and self.split_line(model.n + i, 1):
                    self.member[self.basis.size] = i
                    append_column(&self.basis)
        self.equalities = self.basis.size

    cdef void hold_as_at(self, const double* multipliers) noexcept nogil:
        """Hold the bounds that have one of these multipliers, by column and row; or NULL, none."""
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
        cdef double least = NOTABLE_MULTIPLIER * self.model.small_cost
        return multipliers != NULL and self.model.sign[k] * multipliers[self.model.index[k]] > least

    cdef void begin_step(self, Residuals residuals) noexcept nogil:
        """Remove the point's dual residual, and the residuals of the held constraints."""
        cdef Basis* basis = &self.basis
        cdef Py_ssize_t j, place
        for j in range(self.model.n):
            self.dx[j] = residuals.dual[j] / self.stiffness
        self.whitening.whiten(self.dx, self.u)
        for place in range(self.equalities):
            self.rate[place] = residuals.row[self.member[place]]
        for place in range(self.equalities, basis.size):
            self.rate[place] = -residuals.distance(self.member[place])
        divide_by_transposed_R(basis, self.rate)
        dots_with_columns(basis.U, basis.stride, basis.size, False, self.u, basis.inside)
        add_multiple(self.rate, -1, basis.inside, basis.size)
        add_columns(basis.U, basis.stride, basis.size, False, self.rate, 1, self.u)
        divide_by_R(basis, self.rate)
        add_multiple(self.multiplier, 1, self.rate, basis.size)

    cdef int most_negative(self) noexcept nogil:
        """The place of the held bound whose multiplier is, or NO_PLACE if none is negative."""
        cdef int place, found = NO_PLACE
        cdef double lowest = 0
        for place in range(self.equalities, self.basis.size):
            if self.multiplier[place] < lowest:
                found, lowest = place, self.multiplier[place]
        return found

    cdef bint has_violation(self, Residuals residuals) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.model.p):
            if self.is_violated(residuals, k):
                return True
        return False

    cdef void watch_violated(self, Residuals residuals) noexcept nogil:
        cdef Py_ssize_t k
        self.clear_watch()
        for k in range(self.model.p):
            if self.is_violated(residuals, k):
                self.watch(k)

    cdef inline bint is_violated(self, Residuals residuals, Py_ssize_t k) noexcept nogil:
        """Whether the point is outside a bound that is not held, by more than rounding."""
        cdef double distance = residuals.distance(k)
        return distance < 0 and self.state[k] != HELD and distance < -self.noise(residuals, k)

    cdef void watch_known(self) noexcept nogil:
        """Watch the bounds that earlier steps have met with, whose normals cost nothing more."""
        cdef Py_ssize_t k
        self.clear_watch()
        for k in range(self.model.p):
            if self.whitening.inverse_length[self.model.index[k]]:
                self.watch(k)

    cdef void clear_watch(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.watched_count):
            if self.state[self.watched[i]] == WATCHED:
                self.state[self.watched[i]] = IDLE
        self.watched_count = 0

    cdef inline void watch(self, int k) noexcept nogil:
        if self.state[k] == IDLE:
            self.state[k], self.watched[self.watched_count] = WATCHED, k
            self.watched_count += 1

    cdef inline double noise(self, Residuals residuals, Py_ssize_t k) noexcept nogil:
        cdef double terms = residuals.v_terms[self.model.index[k]]
        return SIGN_NOISE * self.model.small_size + SUM_ROUNDING * terms

    cdef int take_most_violated(self, Residuals residuals, double* violation) noexcept nogil:
        """The watched bound that is furthest from u, or NO_PLACE. Those that are met leave."""
        cdef const double* normal
        cdef double distance, furthest = 0
        cdef int k, line, found = NO_PLACE, kept = 0
        cdef Py_ssize_t i
        for i in range(self.watched_count):
            k = self.watched[i]
            line = self.model.index[k]
            normal = self.whitening.normal(line)
            distance = residuals.distance(k)
            distance += self.model.sign[k] * run_dot(normal, self.basis.stride, self.u)
            if distance >= -self.noise(residuals, k):
                self.state[k] = IDLE
                continue
            if distance * self.whitening.inverse_length[line] < furthest:
                furthest = distance * self.whitening.inverse_length[line]
                found, violation[0] = kept, -distance
            self.watched[kept] = k
            kept += 1
        self.watched_count = kept
        if found == NO_PLACE:
            return NO_PLACE
        self.watched_count -= 1
        k, self.watched[found] = self.watched[found], self.watched[self.watched_count]
        self.state[k] = IDLE
        return k

    cdef bint split_line(self, int line, double sign) noexcept nogil:
        """Split a normal along the basis, and say whether it is independent of the held ones."""
        split(&self.basis, self.whitening.normal(line), sign)
        cdef double share = self.basis.outside_squared * self.whitening.inverse_length[line] ** 2
        return self.basis.size < self.model.n and share > DEPENDENT_SHARE

    cdef double aim_at(self, int k) noexcept nogil:
        """Prepare to `press` bound k. Return how fast that moves it, or 0 if it cannot move."""
        cdef bint is_independent = self.split_line(self.model.index[k], self.model.sign[k])
        memcpy(self.rate, self.basis.inside, self.basis.size * sizeof(double))
        divide_by_R(&self.basis, self.rate)
        return self.basis.outside_squared if is_independent else 0

    cdef int first_to_vanish(self, double* amount) noexcept nogil:
        """The place whose multiplier pressing takes to zero first, and by how much pressing."""
        cdef int place, found = NO_PLACE
        amount[0] = INFINITY
        for place in range(self.equalities, self.basis.size):
            if self.rate[place] > 0 and self.multiplier[place] < amount[0] * self.rate[place]:
                found, amount[0] = place, larger(self.multiplier[place], 0) / self.rate[place]
        return found

    cdef void press(self, double amount) noexcept nogil:
        """Add this much to the multiplier of the bound that is aimed at. The held ones stay met."""
        add_multiple(self.u, amount, self.basis.outside, self.basis.stride)
        add_multiple(self.multiplier, -amount, self.rate, self.basis.size)

    cdef void hold(self, int k, double multiplier) noexcept nogil:
        """Add the bound that is aimed at."""
        self.member[self.basis.size], self.multiplier[self.basis.size] = k, multiplier
        self.state[k] = HELD
        append_column(&self.basis)

    cdef void release(self, int place) noexcept nogil:
        cdef Py_ssize_t later
        self.state[self.member[place]] = IDLE
        for later in range(place + 1, self.basis.size):
            self.member[later - 1] = self.member[later]
            self.multiplier[later - 1] = self.multiplier[later]
        remove_column(&self.basis, place)

    cdef void end_step(self, Residuals residuals) noexcept nogil:
        """Move the point by the step. It meets the held bounds on x exactly."""
        cdef double* x = residuals.point.x_
        cdef double* y = residuals.point.y_
        cdef double* z = residuals.point.z_
        cdef Py_ssize_t i, j, k, place
        cdef double distance
        self.whitening.unwhiten(self.u, self.dx)
        add_multiple(x, 1, self.dx, self.model.n)
        memset(z, 0, self.model.p * sizeof(double))
        for place in range(self.equalities, self.basis.size):
            z[self.member[place]] = self.stiffness * larger(self.multiplier[place], 0)
        # The point's y takes up the equalities' multipliers, less what EᵀE adds to the gradient.
        for place in range(self.equalities):
            y[self.member[place]] += self.stiffness * self.multiplier[place]
            self.multiplier[place] = 0
        for i in range(self.model.m if self.whitening.has_equalities else 0):
            if self.model.bounds_of_row(i) == 0:
                y[i] -= self.stiffness * residuals.row[i]
        residuals.point.sum_row_multipliers()
        for k in range(self.model.variable_bounds):
            j = self.model.index[k]
            distance = self.model.sign[k] * (x[j] - self.model.bound[k])
            if self.state[k] == HELD or fabs(distance) <= self.noise(residuals, k):
                x[j] = self.model.bound[k]
