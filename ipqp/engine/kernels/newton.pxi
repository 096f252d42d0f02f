"""Newton directions: the right-hand sides, and the elimination of the inequality rows' slacks."""

cimport cython
from libc.string cimport memcpy

from ipqp.data.arrays cimport keep_gil_if_few
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Memory
from ipqp.runtime.vectors cimport larger

from ipqp.engine import parameters
from ipqp.errors import FactorizationError


cdef extern from "bounds.h" nogil:
    void complete_slacks(
        const double* target, const double* s, const double* dz, const double* inverse_s,
        const double* inverse_z, double* ds, Py_ssize_t size, double* primal_rate,
        double* dual_rate,
    )

cdef int FACTORISATION_TRIES = parameters.FACTORISATION_TRIES


@cython.final
cdef class Newton:
    """Directions that remove a point's residuals, and change each s·z by a target.

    With Δs = sign·Δv + residual, a bound's equation is sign·Δv + (s/z)·Δz = target/z − residual.
    The backend gets these equations for the variables. For an inequality row they become an entry
    of R. All directions start from the point that was last factored.
    """

    def __init__(self, Model model not None, NewtonSystem system, backend, Memory memory):
        self.model, self.system, self.memory = model, system, memory
        self.linear = LinearSolver(system, backend, memory)
        self.solves_per_factor = backend.solves_per_factor
        self.rhs = self.memory.scratch(self.linear.size + 2 * <Py_ssize_t> model.p)
        self.inverse_s = self.rhs + self.linear.size
        self.inverse_z = self.inverse_s + model.p

    cpdef factor(
        self, Residuals residuals, Regularisation regularisation, (double, double) convexification
    ):
        """Factor at the residuals' point, and answer a breakdown with more regularisation.

        `convexification` is what `InertiaCorrection` adds to P, or zeros for a convex Q.
        """
        self.residuals, self.point = residuals, residuals.point
        for _ in range(FACTORISATION_TRIES):
            try:
                keep_gil_if_few(self.model.entries)
                with nogil:
                    regularisation.write_shifts(residuals, self.linear.shift)
                    self.write_diagonals(convexification[0], convexification[1])
                    self.linear.factor()
                return
            except FactorizationError:
                regularisation.strengthen()
        raise FactorizationError("regularisation does not mend the factorisation")

    cpdef centred_direction(self, Direction direction, double mu):
        """Head for s·z = mu, to first order."""
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef Py_ssize_t k
        for k in range(self.model.p):
            direction.target[k] = mu - s[k] * z[k]
        direction.residual_share = 1
        self.solve(direction)

    cdef affine_direction(self, Direction direction):
        """Head for s·z = 0, to first order."""
        self.centred_direction(direction, 0)

    cdef combined_direction(
        self, Direction direction, Direction affine, double mu, double residual_share
    ):
        """Head for s·z = mu, allowing for the affine direction's second-order term."""
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const double* ds = affine.s_
        cdef const double* dz = affine.z_
        cdef Py_ssize_t k
        for k in range(self.model.p):
            direction.target[k] = mu - s[k] * z[k] - ds[k] * dz[k]
        direction.residual_share = residual_share
        self.solve(direction)

    cdef centrality_corrector(
        self, Direction direction, Direction base,
        double primal_step, double dual_step, double low, double high,
    ):
        """Move into [low, high] the products that these steps along `base` would give."""
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const double* ds = base.s_
        cdef const double* dz = base.z_
        cdef double product, change
        cdef Py_ssize_t k
        for k in range(self.model.p):
            product = (s[k] + primal_step * ds[k]) * (z[k] + dual_step * dz[k])
            change = clipped(product, low, high) - product
            # A very large product does no harm, and lowering it fully would dominate the rest.
            direction.target[k] = base.target[k] + larger(change, -high)
        direction.residual_share = base.residual_share
        self.solve(direction)

    cdef weigh_correction(self, Direction direction, Direction base, double least_weight):
        """Keep the share of the way from `base` to `direction` that allows the longest steps."""
        self.owner_of_rhs = None
        keep_gil_if_few(self.model.entries)
        with nogil:
            keep_best_weight(direction, base, least_weight, self.inverse_s, self.inverse_z)

    cpdef Refinement refine(
        self, Direction direction, (double, double) errors, bint exact, int rounds
    ):
        """Reduce the direction's primal and dual error to `errors`, in at most `rounds` solves.

        If `exact`, refinement also takes out the effect of the regularisation.
        """
        if direction is not self.owner_of_rhs:
            self.write_rhs(direction)
            self.owner_of_rhs = direction
        self.write_weights(errors[0], errors[1])
        cdef Refinement refinement = self.linear.refine(self.rhs, direction.x_, exact, rounds)
        if refinement.corrections:
            self.complete(direction)
        return refinement

    cdef void write_diagonals(self, double needed, double surplus) noexcept nogil:
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef double* shift = self.linear.shift
        cdef double* R = self.system.R
        cdef Py_ssize_t i, j, k, n = self.model.n
        for k in range(self.model.p):
            self.inverse_s[k] = 1 / s[k]
        for k in range(self.model.p):
            self.inverse_z[k] = 1 / z[k]
        memcpy(self.system.s, s, self.system.p * sizeof(double))
        memcpy(self.system.z, z, self.system.p * sizeof(double))
        for j in range(n):
            shift[j] += surplus
            self.system.P[j] = shift[j] + needed
        for i in range(self.model.m):
            k, R[i] = self.model.first_bound[i], shift[n + i]
            if self.model.bounds_of_row(i) == 1:
                R[i] += s[k] * self.inverse_z[k]
            elif self.model.bounds_of_row(i) == 2:
                R[i] += 1 / (z[k] * self.inverse_s[k] + z[k + 1] * self.inverse_s[k + 1])

    cdef void write_weights(self, double primal_error, double dual_error) noexcept nogil:
        """Allow each equation the given error, and the rounding of its own terms besides."""
        cdef Py_ssize_t i, j, k, n = self.model.n, m = self.model.m
        cdef const double* v_terms = self.residuals.v_terms
        cdef const double* h = self.rhs + n + m
        cdef double* weight = self.linear.weight
        cdef double terms
        for j in range(n):
            weight[j] = 1 / (dual_error + SUM_ROUNDING * self.residuals.dual_terms[j])
        for i in range(n, n + m):
            weight[i] = 1 / (primal_error + SUM_ROUNDING * v_terms[i])
        # The error of a bound's equation ends up in its slack, divided by its multiplier.
        for k in range(self.system.p):
            terms = v_terms[self.model.index[k]] + self.point.s_[k] + abs(h[k]) * self.inverse_z[k]
            weight[n + m + k] = self.inverse_z[k] / (primal_error + SUM_ROUNDING * terms)

    cdef int solve(self, Direction direction) except -1:
        self.owner_of_rhs = direction
        keep_gil_if_few(self.model.entries)
        with nogil:
            self.write_rhs(direction)
            self.linear.solve(self.rhs, direction.x_)
            self.complete(direction)
        return 0

    cdef inline double wanted_change(self, Direction direction, Py_ssize_t k) noexcept nogil:
        """The Δv that meets bound k's equation if its multiplier stays as it is."""
        cdef double residual = direction.residual_share * self.residuals.slack[k]
        return self.model.sign[k] * (direction.target[k] * self.inverse_z[k] - residual)

    cdef void write_rhs(self, Direction direction) noexcept nogil:
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const double* target = direction.target
        cdef const double* row = self.residuals.row
        cdef const double* slack = self.residuals.slack
        cdef double* f = self.rhs
        cdef double* g = f + self.model.n
        cdef double* h = g + self.model.m
        cdef double low, high, share = direction.residual_share
        cdef Py_ssize_t i, k
        memcpy(f, self.residuals.dual, self.model.n * sizeof(double))
        for k in range(self.model.variable_bounds):
            h[k] = target[k] - z[k] * share * slack[k]
        for i in range(self.model.m):
            g[i] = share * row[i]
        if self.model.p == self.model.variable_bounds:
            return
        for i in range(self.model.m):
            k = self.model.first_bound[i]
            if self.model.bounds_of_row(i) == 1:
                g[i] = self.wanted_change(direction, k)
            elif self.model.bounds_of_row(i) == 2:
                low, high = s[k] * self.inverse_z[k], s[k + 1] * self.inverse_z[k + 1]
                g[i] = high * self.wanted_change(direction, k)
                g[i] = (g[i] + low * self.wanted_change(direction, k + 1)) / (low + high)

    cdef void complete(self, Direction direction) noexcept nogil:
        """Recover the rows' Δz from Δy, then Δs, and find how far the direction may be followed.

        Δs comes from the products' equations, so that a solve's error cannot swamp a tiny slack.
        """
        cdef const double* s = self.point.s_
        cdef const double* dy = direction.y_
        cdef double* dz = direction.z_
        cdef double low, high, apart, primal_rate, dual_rate
        cdef Py_ssize_t i, k
        if self.model.p > self.model.variable_bounds:
            for i in range(self.model.m):
                k = self.model.first_bound[i]
                if self.model.bounds_of_row(i) == 1:
                    dz[k] = self.model.sign[k] * dy[i]
                elif self.model.bounds_of_row(i) == 2:
                    low, high = s[k] * self.inverse_z[k], s[k + 1] * self.inverse_z[k + 1]
                    apart = self.wanted_change(direction, k) - self.wanted_change(direction, k + 1)
                    dz[k] = (apart + high * dy[i]) / (low + high)
                    dz[k + 1] = (apart - low * dy[i]) / (low + high)
        complete_slacks(
            direction.target, s, dz, self.inverse_s, self.inverse_z, direction.s_, self.model.p,
            &primal_rate, &dual_rate,
        )
        direction.primal_reach, direction.dual_reach = reach_at(primal_rate), reach_at(dual_rate)
