"""Newton directions: the right-hand sides, and the elimination of the inequality rows' slacks."""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ipqp.data.arrays cimport larger, own_reals, smaller
from ipqp.data.compiled cimport NewtonSystem
from ipqp.engine._linear cimport LinearSolver
from ipqp.engine._model cimport Model
from ipqp.engine._point cimport Direction, Point
from ipqp.engine._residuals cimport Residuals

cnp.import_array()


@cython.final
cdef class Newton:
    """Directions from `point` that remove its residuals and change each s·z by a target.

    With Δs = sign·Δv + residual, a limit's row is sign·Δv + (s/z)·Δz = target/z − residual. The
    backend gets these rows for the bounds. For an inequality row of A they become an entry of R.
    """

    def __init__(self, Model model not None, NewtonSystem system not None, backend):
        self.model, self.system, self.linear = model, system, LinearSolver(system, backend)
        self.point, self.residuals = Point(model), Residuals(model)
        self.memory = []
        self.rhs = own_reals(self.memory, self.linear.size + 2 * <Py_ssize_t> model.p)
        self.inverse_s = self.rhs + self.linear.size
        self.inverse_z = self.inverse_s + model.p

    cpdef factor(self, double primal_shift, double dual_shift, double curvature):
        """Factor at `point`. The `curvature` joins P too, but as part of the problem."""
        with nogil:
            self.write_diagonals(primal_shift + curvature, dual_shift)
            self.linear.primal_shift, self.linear.dual_shift = primal_shift, dual_shift
            self.linear.factor()

    cpdef allow(self, (double, double) errors, bint exact):
        """Set the primal and dual errors that refinement may leave, and which system it aims at."""
        self.linear.exact = exact
        self.linear.primal_weight, self.linear.dual_weight = 1 / errors[0], 1 / errors[1]

    cpdef aim(self, Direction direction, double mu):
        """Head for s·z = mu, to first order."""
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.model.p):
                direction.target[k] = mu - s[k] * z[k]
            self.solve(direction)

    cpdef correct(self, Direction direction, Direction predictor, double mu):
        """Head for s·z = mu, allowing for the predictor's second-order term."""
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const double* ds = predictor.s_
        cdef const double* dz = predictor.z_
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.model.p):
                direction.target[k] = mu - s[k] * z[k] - ds[k] * dz[k]
            self.solve(direction)

    cpdef recentre(
        self, Direction direction, Direction base,
        double primal_step, double dual_step, double low, double high,
    ):
        """Gondzio's corrector: pull into [low, high] the products that these steps would give."""
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const double* ds = base.s_
        cdef const double* dz = base.z_
        cdef double product, pull
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.model.p):
                product = (s[k] + primal_step * ds[k]) * (z[k] + dual_step * dz[k])
                pull = smaller(larger(product, low), high) - product
                direction.target[k] = base.target[k] + larger(pull, -high)
            self.solve(direction)

    cpdef refine(self, Direction direction, int rounds):
        """Measure the direction's error, and reduce it with at most `rounds` more solves."""
        with nogil:
            if direction.target != self.written_target:
                self.write_rhs(direction.target)
            if self.linear.refine(self.rhs, direction.x_, rounds):
                self.complete(direction)

    cdef void write_diagonals(self, double primal_shift, double dual_shift) noexcept nogil:
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const int* first_limit = self.model.first_limit
        cdef double* R = self.system.R
        cdef Py_ssize_t i, k
        for k in range(self.model.p):
            self.inverse_s[k] = 1 / s[k]
        for k in range(self.model.p):
            self.inverse_z[k] = 1 / z[k]
        memcpy(self.system.s, s, self.model.bounds * sizeof(double))
        memcpy(self.system.z, z, self.model.bounds * sizeof(double))
        for i in range(self.model.n):
            self.system.P[i] = primal_shift
        for i in range(self.model.m):
            k, R[i] = first_limit[i], dual_shift
            if first_limit[i + 1] == k + 1:
                R[i] += s[k] * self.inverse_z[k]
            elif first_limit[i + 1] == k + 2:
                R[i] += 1 / (z[k] * self.inverse_s[k] + z[k + 1] * self.inverse_s[k + 1])

    cdef int solve(self, Direction direction) except -1 nogil:
        self.write_rhs(direction.target)
        self.linear.solve(self.rhs, direction.x_)
        self.complete(direction)
        return 0

    cdef double wanted_change(self, const double* target, Py_ssize_t k) noexcept nogil:
        """The Δv that meets limit k's row if its multiplier stays as it is."""
        return self.model.sign[k] * (target[k] * self.inverse_z[k] - self.residuals.slack[k])

    cdef void write_rhs(self, const double* target) noexcept nogil:
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const double* residual = self.residuals.slack
        cdef const int* first_limit = self.model.first_limit
        cdef double* g = self.rhs + self.model.n
        cdef double* h = g + self.model.m
        cdef double low, high
        cdef Py_ssize_t i, k
        self.written_target = target
        memcpy(self.rhs, self.residuals.dual, (self.model.n + self.model.m) * sizeof(double))
        for k in range(self.model.bounds):
            h[k] = target[k] - z[k] * residual[k]
        for i in range(self.model.m if self.model.p > self.model.bounds else 0):
            k = first_limit[i]
            if first_limit[i + 1] == k + 1:
                g[i] = self.wanted_change(target, k)
            elif first_limit[i + 1] == k + 2:
                low, high = s[k] * self.inverse_z[k], s[k + 1] * self.inverse_z[k + 1]
                g[i] = (
                    high * self.wanted_change(target, k) + low * self.wanted_change(target, k + 1)
                ) / (low + high)

    cdef void complete(self, Direction direction) noexcept nogil:
        """Recover the rows' Δz from Δy, then Δs, and find how far the direction may be followed.

        Δs comes from the products' rows, so that a solve's error cannot swamp a tiny slack.
        """
        cdef const double* s = self.point.s_
        cdef const double* target = direction.target
        cdef const double* dy = direction.y_
        cdef const int* first_limit = self.model.first_limit
        cdef double* dz = direction.z_
        cdef double* ds = direction.s_
        cdef double low, high, apart, primal_rate = 0, dual_rate = 0
        cdef Py_ssize_t i, k
        for i in range(self.model.m if self.model.p > self.model.bounds else 0):
            k = first_limit[i]
            if first_limit[i + 1] == k + 1:
                dz[k] = self.model.sign[k] * dy[i]
            elif first_limit[i + 1] == k + 2:
                low, high = s[k] * self.inverse_z[k], s[k + 1] * self.inverse_z[k + 1]
                apart = self.wanted_change(target, k) - self.wanted_change(target, k + 1)
                dz[k] = (apart + high * dy[i]) / (low + high)
                dz[k + 1] = (apart - low * dy[i]) / (low + high)
        for k in range(self.model.p):
            ds[k] = (target[k] - s[k] * dz[k]) * self.inverse_z[k]
            primal_rate = smaller(primal_rate, ds[k] * self.inverse_s[k])
            dual_rate = smaller(dual_rate, dz[k] * self.inverse_z[k])
        direction.primal_reach = -1 / primal_rate if primal_rate < 0 else INFINITY
        direction.dual_reach = -1 / dual_rate if dual_rate < 0 else INFINITY
