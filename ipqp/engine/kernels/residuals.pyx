"""The residuals of the optimality conditions at a point, and the sums behind their norms::

    dual  = Aᵀy + Bᵀz − Qx − c
    row   = b − Ax                  on the equality rows
    slack = sign·(v − bound) − s    for each bound, and v − lower − s for a cone

A sum's rounding is about ε times the sum of its terms' magnitudes, and the norms leave that out:
Higham, "Accuracy and Stability of Numerical Algorithms" (2002), section 3.1.
"""

cimport cython
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from ipqp.data.model cimport Point, is_equality
from ipqp.runtime.vectors cimport larger

from ipqp.engine import parameters
from ipqp.verify import precision

cdef double ROUNDING = parameters.ROUNDING
cdef double SUM_ROUNDING = precision.SUM_ROUNDING


@cython.no_gc
cdef class ResidualVectors:
    """`v_terms` and `dual_terms` hold the magnitudes of the terms behind v and `dual`.

    With `sets_slacks`, the point's s follows from its x, and is zero wherever z is not.
    `engine.residuals.Residuals` turns `totals` into norms.
    """

    def __init__(self, Point point not None):
        cdef Py_ssize_t n = point.model.n, m = point.model.m
        self.point, self.model = point, point.model
        self.v = point.memory.reals(6 * n + 3 * m + self.model.slacks)
        self.v_terms = self.v + n + m
        self.Qx = self.v_terms + n + m
        self.Aty = self.Qx + n
        self.dual_terms = self.Aty + n
        self.dual = self.dual_terms + n
        self.row = self.dual + n
        self.slack = self.row + m

    cpdef clear_terms(self):
        memset(self.v, 0, (self.dual - self.v) * sizeof(double))

    cdef void measure_origin(self) noexcept nogil:
        """Write just the residual vectors, for a new point, which is all zeros."""
        cdef Py_ssize_t i, j, k, n = self.model.n
        for j in range(n):
            self.dual[j] = -self.model.c[j]
        for i in range(self.model.m):
            self.row[i] = self.model.lower[n + i] if is_equality(self.model, i) else 0
        for k in range(self.model.p):
            self.slack[k] = -self.model.sign[k] * self.model.bound[k]

    cpdef measure(self):
        """Write the vectors and `totals`, for the point as it now stands."""
        if self.model.is_small:
            self.measure_all()
        else:
            with nogil:
                self.measure_all()

    cdef void measure_all(self) noexcept nogil:
        memset(&self.totals, 0, sizeof(Totals))
        self.write_products()
        self.measure_bounds()
        self.measure_cones()
        self.measure_equalities()
        self.measure_columns()

    cdef void write_slacks(self) noexcept nogil:
        """Set v, and set the point's slacks to its distances from the bounds, of either sign."""
        cdef Py_ssize_t i, k, n = self.model.n, m = self.model.m
        cdef double* s = self.point.s_
        memcpy(self.v, self.point.x_, n * sizeof(double))
        if self.model.slacks > self.model.variable_bounds:
            self.model.A.products(self.point.x_, self.point.y_, self.v + n, self.Aty)
        else:
            memcpy(self.v + n, self.model.lower + n, m * sizeof(double))
        for k in range(self.model.p):
            s[k] = self.model.sign[k] * (self.v[self.model.index[k]] - self.model.bound[k])
        for k in range(self.model.cones.rows):
            i = n + self.model.linear_rows + k
            s[self.model.p + k] = self.v[i] - self.model.lower[i]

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

    cdef void measure_bounds(self) noexcept nogil:
        """Write `slack`, and leave Bᵀz in `dual`."""
        cdef double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const double* sign = self.model.sign
        cdef const double* bound = self.model.bound
        cdef const double* unit = self.model.unit
        cdef const int* index = self.model.index
        cdef Py_ssize_t i, k, n = self.model.n
        cdef double distance, residual
        cdef Totals sums = self.totals  # A local copy can stay in registers.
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
        self.totals = sums

    cdef void measure_cones(self) noexcept nogil:
        """A slack's residual stands for the violation, of which it is a bound."""
        cdef const double* s = self.point.s_
        cdef const double* z = self.point.z_
        cdef const double* lower = self.model.lower
        cdef Py_ssize_t i, k, offset = self.model.n + self.model.linear_rows - self.model.p
        cdef double residual, terms
        cdef Totals sums = self.totals
        for k in range(self.model.p, self.model.slacks):
            i = offset + k
            self.slack[k] = residual = self.v[i] - lower[i] - s[k]
            terms = self.v_terms[i] + fabs(lower[i])
            sums.primal_squares += beyond_rounding(residual, terms) ** 2
            sums.caller_primal_squares += (residual * self.model.unit[i]) ** 2
            sums.primal_peak = raised(sums.primal_peak, fabs(residual), terms)
            residual = beyond_rounding(residual, terms)
            sums.primal_error = larger(sums.primal_error, residual * self.model.unit[i])
            sums.products += s[k] * z[k]
            sums.support += z[k] * lower[i]
            sums.y_squares += z[k] * z[k]
        self.totals = sums

    cdef void measure_equalities(self) noexcept nogil:
        cdef Py_ssize_t i, n = self.model.n
        cdef const double* y = self.point.y_
        cdef const double* Ax = self.v + n
        cdef const double* terms = self.v_terms + n
        cdef const double* b = self.model.lower + n
        cdef const double* unit = self.model.unit + n
        cdef double residual
        cdef Totals sums = self.totals
        for i in range(self.model.m):
            sums.primal_size = larger(sums.primal_size, fabs(Ax[i]) * unit[i])
            if is_equality(self.model, i):
                self.row[i] = residual = b[i] - Ax[i]
                sums.primal_squares += beyond_rounding(residual, terms[i]) ** 2
                sums.caller_primal_squares += (residual * unit[i]) ** 2
                sums.primal_error = larger(sums.primal_error, fabs(residual) * unit[i])
                sums.primal_peak = raised(sums.primal_peak, fabs(residual), terms[i])
                sums.support += y[i] * b[i]
                sums.y_squares += y[i] * y[i]
        self.totals = sums

    cdef void measure_columns(self) noexcept nogil:
        cdef const double* x = self.point.x_
        cdef const double* c = self.model.c
        cdef const double* Qx = self.Qx
        cdef const double* Aty = self.Aty
        cdef const double* unit = self.model.unit
        cdef const double* inverse_unit = self.model.inverse_unit
        cdef double* dual = self.dual
        cdef double size, multipliers, gradient, residual
        cdef Py_ssize_t j
        cdef Totals sums = self.totals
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
        self.totals = sums


cpdef double root(double squares) noexcept:
    """Compiled Python would reach `math.sqrt` through objects, which a tiny problem would feel."""
    return sqrt(squares)


cdef inline double raised(double peak, double error, double terms) noexcept nogil:
    return larger(peak, error - SUM_ROUNDING * terms)


cdef inline double beyond_rounding(double residual, double terms) noexcept nogil:
    return larger(fabs(residual) - 2 * ROUNDING * terms, 0)
