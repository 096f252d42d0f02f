"""How far a point is from the optimality conditions."""

cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport keep_gil_if_few
from ipqp.runtime.vectors cimport larger, smaller
from ipqp.verify.optimality cimport Tolerances

from ipqp.engine import parameters
from ipqp.verify import precision

cdef double ROUNDING = parameters.ROUNDING
cdef double SUM_ROUNDING = parameters.SUM_ROUNDING
cdef double ROUNDING_IN_ANSWER = precision.SUM_ROUNDING
cdef double CLEARLY_FEASIBLE = parameters.CLEARLY_FEASIBLE


@cython.final
@cython.no_gc
cdef class Residuals:
    """The residual vectors of `point`, and their measures::

        dual  = Aᵀy + Bᵀz − Qx − c
        row   = b − Ax                  on the equality rows
        slack = sign·(v − bound) − s    for each bound

    `v_terms` and `dual_terms` hold the sum of the magnitudes of the terms behind each entry of v
    and of `dual`. They tell how much of a residual is rounding. With `sets_slacks`, the point's s
    follows from its x, and is zero wherever z is not.

    Attributes
    ----------
    mu, primal_norm, dual_norm, x_norm, y_norm, gradient_norm
        In the model's units, for the iteration: the mean of s·z, and 2-norms of the residuals less
        their rounding, of x, of the rows' multipliers, and of Qx + c.
    primal_peak, dual_peak
        In the model's units too: the largest violation and dual residual, less their rounding.
    objective, primal_error, dual_error, gap, products, phi
        In the caller's units: the errors are largest entries, and `products` is sᵀz.
    primal_over_tolerance, dual_over_tolerance, gap_over_tolerance, error_over_tolerance
        Quick estimates of each error over its tolerance, and the worst of them.
    farkas_ratio, ray_ratio
        Near zero when the multipliers approach a proof of infeasibility, or x a ray.
    """

    def __init__(self, Point point not None, Tolerances tolerances not None):
        cdef Py_ssize_t n = point.model.n, m = point.model.m
        self.point, self.model = point, point.model
        self.eps_abs, self.eps_rel = tolerances.eps_abs, tolerances.eps_rel
        self.resolution = tolerances.resolution
        self.v = point.memory.reals(6 * n + 3 * m + self.model.p)
        self.v_terms = self.v + n + m
        self.Qx = self.v_terms + n + m
        self.Aty = self.Qx + n
        self.dual_terms = self.Aty + n
        self.dual = self.dual_terms + n
        self.row = self.dual + n
        self.slack = self.row + m

    cdef void clear(self) noexcept:
        """Forget the sizes that regularisation reads."""
        memset(self.v, 0, (self.dual - self.v) * sizeof(double))
        self.x_norm = self.y_norm = 0

    cdef void measure_origin(self) noexcept nogil:
        """Write just the residual vectors, for a new point, which is all zeros."""
        cdef Py_ssize_t i, j, k, n = self.model.n
        for j in range(n):
            self.dual[j] = -self.model.c[j]
        for i in range(self.model.m):
            self.row[i] = self.model.lower[n + i] if self.model.bounds_of_row(i) == 0 else 0
        for k in range(self.model.p):
            self.slack[k] = -self.model.sign[k] * self.model.bound[k]

    cdef inline double distance(self, Py_ssize_t k) noexcept nogil:
        """How far the point is inside bound k."""
        return self.slack[k] + self.point.s_[k]

    cpdef update(self):
        """Measure the point as it now stands."""
        cdef Totals totals
        memset(&totals, 0, sizeof(Totals))
        keep_gil_if_few(self.model.entries)
        with nogil:
            self.write_products()
            self.measure_bounds(&totals)
            self.measure_equalities(&totals)
            self.measure_columns(&totals)
            self.summarise(&totals)
            self.compare_with_tolerances()

    cdef double phi_over_tolerance(self) noexcept:
        cdef double size = max(fabs(self.objective), self.primal_size, self.dual_size)
        return self.phi / (self.eps_abs + self.eps_rel * size + DBL_MIN)

    cdef bint is_clearly_feasible(self) noexcept:
        """A huge x can meet any row by rounding, and a loose tolerance is no proof either."""
        cdef double size = larger(self.primal_size, self.model.largest_shift)
        cdef double error = self.primal_error + ROUNDING * size
        cdef double scaled_error = self.primal_norm + ROUNDING * self.x_norm
        return (
            error <= smaller(self.eps_abs, CLEARLY_FEASIBLE)
            and scaled_error <= CLEARLY_FEASIBLE * self.model.small_size
        )

    cdef double relative_gap(self) noexcept:
        """The gap over the objective, or over a millionth of a typical cost if that is more."""
        cdef double size = larger(fabs(self.objective), 1e-6 * self.model.cost_unit)
        return larger(self.gap, self.products) / size

    cdef void write_slacks(self) noexcept nogil:
        """Set v, and set the point's slacks to its distances from the bounds, of either sign."""
        cdef Py_ssize_t k, n = self.model.n, m = self.model.m
        cdef double* s = self.point.s_
        memcpy(self.v, self.point.x_, n * sizeof(double))
        if self.model.p > self.model.variable_bounds:
            self.model.A.products(self.point.x_, self.point.y_, self.v + n, self.Aty)
        else:
            memcpy(self.v + n, self.model.lower + n, m * sizeof(double))
        for k in range(self.model.p):
            s[k] = self.model.sign[k] * (self.v[self.model.index[k]] - self.model.bound[k])

    cdef void write_products(self) noexcept nogil:
        cdef Py_ssize_t j, n = self.model.n
        cdef const double* x = self.point.x_
        self.model.A.products_with_terms(
            x, self.point.y_, self.v + n, self.Aty, self.v_terms + n, self.dual_terms
        )
        if self.model.Q.nnz:
            self.model.Q.transposed_product(x, self.Qx)
        for j in range(n):
            self.v[j], self.v_terms[j] = x[j], fabs(x[j])
            self.dual_terms[j] += fabs(self.Qx[j]) + fabs(self.model.c[j])

    cdef void measure_bounds(self, Totals* totals) noexcept nogil:
        """Write `slack`, and leave Bᵀz in `dual`."""
        cdef double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const double* sign = self.model.sign
        cdef const double* bound = self.model.bound
        cdef const double* unit = self.model.unit
        cdef const int* index = self.model.index
        cdef Py_ssize_t i, k, n = self.model.n
        cdef double distance, residual
        cdef Totals sums = totals[0]  # A local copy can stay in registers.
        memset(self.dual, 0, n * sizeof(double))
        for k in range(self.model.p):
            i = index[k]
            distance = sign[k] * (self.v[i] - bound[k])
            if self.sets_slacks:
                s[k] = 0 if z[k] > 0 else larger(distance, 0)
            self.slack[k] = residual = distance - s[k]
            sums.primal_squares += beyond_rounding(residual, self.v_terms[i] + fabs(bound[k])) ** 2
            sums.caller_primal_squares += (residual * unit[i]) ** 2
            sums.primal_error = larger(sums.primal_error, -distance * unit[i])
            sums.primal_peak = raised(sums.primal_peak, -distance, self.v_terms[i])
            sums.products += s[k] * z[k]
            sums.support += sign[k] * z[k] * bound[k]
            if i < n:
                self.dual[i] += sign[k] * z[k]
            else:
                sums.y_squares += z[k] * z[k]
        totals[0] = sums

    cdef void measure_equalities(self, Totals* totals) noexcept nogil:
        cdef Py_ssize_t i, n = self.model.n
        cdef const double* y = self.point.y_
        cdef const double* Ax = self.v + n
        cdef const double* terms = self.v_terms + n
        cdef const double* b = self.model.lower + n
        cdef const double* unit = self.model.unit + n
        cdef double residual
        cdef Totals sums = totals[0]
        for i in range(self.model.m):
            sums.primal_size = larger(sums.primal_size, fabs(Ax[i]) * unit[i])
            if self.model.bounds_of_row(i) == 0:
                self.row[i] = residual = b[i] - Ax[i]
                sums.primal_squares += beyond_rounding(residual, terms[i]) ** 2
                sums.caller_primal_squares += (residual * unit[i]) ** 2
                sums.primal_error = larger(sums.primal_error, fabs(residual) * unit[i])
                sums.primal_peak = raised(sums.primal_peak, fabs(residual), terms[i])
                sums.support += y[i] * b[i]
                sums.y_squares += y[i] * y[i]
        totals[0] = sums

    cdef void measure_columns(self, Totals* totals) noexcept nogil:
        cdef const double* x = self.point.x_
        cdef const double* c = self.model.c
        cdef const double* Qx = self.Qx
        cdef const double* Aty = self.Aty
        cdef const double* unit = self.model.unit
        cdef const double* inverse_unit = self.model.inverse_unit
        cdef double* dual = self.dual
        cdef double size, multipliers, gradient, residual
        cdef Py_ssize_t j
        cdef Totals sums = totals[0]
        for j in range(self.model.n):
            size = larger(larger(fabs(Qx[j]), fabs(c[j])), larger(fabs(Aty[j]), fabs(dual[j])))
            multipliers, gradient = Aty[j] + dual[j], Qx[j] + c[j]
            dual[j] = residual = multipliers - gradient
            sums.dual_squares += beyond_rounding(residual, self.dual_terms[j]) ** 2
            sums.caller_dual_squares += (residual * inverse_unit[j]) ** 2
            sums.dual_error = larger(sums.dual_error, fabs(residual) * inverse_unit[j])
            sums.dual_peak = raised(sums.dual_peak, fabs(residual), self.dual_terms[j] + size)
            sums.dual_size = larger(sums.dual_size, size * inverse_unit[j])
            sums.primal_size = larger(sums.primal_size, fabs(x[j]) * unit[j])
            sums.linear += c[j] * x[j]
            sums.quadratic += Qx[j] * x[j]
            sums.x_squares += x[j] * x[j]
            sums.multiplier_squares += multipliers * multipliers
            sums.gradient_squares += gradient * gradient
        totals[0] = sums

    cdef void summarise(self, const Totals* sums) noexcept nogil:
        cdef double cost_unit = self.model.cost_unit, slope = sums.linear + sums.quadratic
        self.mu = sums.products / max(self.model.p, 1)
        self.primal_norm, self.dual_norm = sqrt(sums.primal_squares), sqrt(sums.dual_squares)
        self.x_norm, self.y_norm = sqrt(sums.x_squares), sqrt(sums.y_squares)
        self.primal_peak, self.dual_peak = sums.primal_peak, sums.dual_peak
        self.gradient_norm = sqrt(sums.gradient_squares)
        self.objective = cost_unit * (sums.linear + sums.quadratic / 2) + self.model.constant
        self.primal_error, self.primal_size = sums.primal_error, sums.primal_size
        self.dual_error, self.dual_size = cost_unit * sums.dual_error, cost_unit * sums.dual_size
        self.gap = cost_unit * fabs(slope - sums.support)
        self.products = cost_unit * sums.products
        self.phi = (
            self.products
            + sqrt(sums.caller_primal_squares)
            + cost_unit * sqrt(sums.caller_dual_squares)
        )
        # At a solution, support ≤ ‖Aᵀy + Bᵀz‖‖x‖, and the slope along x equals the support.
        self.farkas_ratio = self.ray_ratio = INFINITY
        if sums.support > 0:
            self.farkas_ratio = sqrt(sums.multiplier_squares) * (1 + self.x_norm) / sums.support
        if slope < 0:
            self.ray_ratio = larger(sums.quadratic, 0) + fabs(sums.support) + sums.products
            self.ray_ratio /= -slope

    cdef void compare_with_tolerances(self) noexcept nogil:
        """Estimate from norms what `optimality.Errors` would find entry by entry."""
        cdef double absolute = self.eps_abs + DBL_MIN, relative = self.eps_rel
        cdef double primal = self.primal_error / (absolute + relative * self.primal_size)
        cdef double dual = self.dual_error / (absolute + relative * self.dual_size)
        cdef double size = self.model.small_size, cost = self.model.small_cost
        cdef double multipliers = self.y_norm + self.gradient_norm, in_units = 10 * self.resolution
        primal = larger(primal, self.primal_norm / (in_units * (size + 10 * self.x_norm)))
        dual = larger(dual, self.dual_norm / (in_units * (cost + 10 * multipliers)))
        cdef double least_gap = in_units * size * cost * self.model.cost_unit
        cdef double gap_tolerance = smaller(absolute, least_gap) + relative * fabs(self.objective)
        self.primal_over_tolerance, self.dual_over_tolerance = primal, dual
        self.gap_over_tolerance = self.gap / gap_tolerance
        self.products_over_tolerance = self.products / gap_tolerance
        self.products_over_usual_tolerance = self.products / larger(
            gap_tolerance, smaller(in_units, least_gap) + self.resolution * fabs(self.objective)
        )
        self.error_over_tolerance = INFINITY
        if self.phi < INFINITY:
            self.error_over_tolerance = max(primal, dual, self.gap_over_tolerance)


cdef inline double raised(double peak, double error, double terms) noexcept nogil:
    return larger(peak, error - ROUNDING_IN_ANSWER * terms)


cdef inline double beyond_rounding(double residual, double terms) noexcept nogil:
    return larger(fabs(residual) - 2 * ROUNDING * terms, 0)
