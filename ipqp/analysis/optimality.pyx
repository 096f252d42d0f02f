"""The optimality conditions, measured on the caller's own data. docs/api.md states the rules."""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite

from ipqp.data.arrays cimport checked_reals, copied_reals, keep_gil_if_few, larger, smaller
from ipqp.data.compiled cimport Memory, ProblemArrays, Sparse, new_memory

cnp.import_array()

include "tolerances.pxi"


@cython.final
@cython.no_gc
cdef class Errors:
    """The errors of x, y and z. Multipliers whose bound is infinite are first set to zero.

    Attributes
    ----------
    objective, primal_residual, dual_residual, gap
        As in `Result`, but without the offset.
    over_tolerance, primal_over_tolerance
        The worst ratio of an error to its tolerance, and the same for the violations alone.
    over_tolerance_at_worst
        The first of those, if every error is increased by the rounding of its own sum.
    over_stated
        The gap or the dual residual over eps_abs + eps_rel · size, with no allowance for rounding.
    primal_in_units, dual_in_units
        The largest residuals, less their rounding, each over its unit.
    violation_over_bound
        The largest violation, over the size of the bound that it violates.
    doubt_over_bound
        The most that huge terms may hide in a row, over the size of the row's bound.
    doubt_over_cost
        The same for a dual residual, over the size of the column's entry of c.
    """

    def __init__(self, ProblemArrays arrays not None, x, y, z, Tolerances tolerances not None):
        cdef Sparse Q = arrays.Q, A = arrays.A
        cdef Py_ssize_t i, j, n = A.columns, m = A.rows
        cdef const double* c = checked_reals(arrays.c, n)
        cdef const double* l = checked_reals(arrays.l, m)
        cdef const double* u = checked_reals(arrays.u, m)
        cdef const double* lb = checked_reals(arrays.lb, n)
        cdef const double* ub = checked_reals(arrays.ub, n)
        cdef const double* xs = checked_reals(x, n)
        cdef double* ys = checked_reals(y, m)
        cdef double* zs = checked_reals(z, n)
        if tolerances.units.n != n or tolerances.units.m != m:
            raise ValueError("the units are another problem's")
        cdef const double* column_unit = tolerances.units.of_column
        cdef const double* row_unit = tolerances.units.of_row
        cdef const double* gradient_unit = tolerances.units.of_gradient
        cdef Memory memory = new_memory(2 * m + 4 * n, 1)
        cdef double* Ax = memory.scratch(2 * m + 4 * n)
        cdef double* row_terms = Ax + m
        cdef double* Aty = row_terms + m
        cdef double* column_terms = Aty + n
        cdef double* Qx = column_terms + n
        cdef double* Qx_terms = Qx + n
        cdef double residual
        cdef GapSums sums = GapSums(0, 0, 0)
        self.tolerances = tolerances
        keep_gil_if_few(n + m + Q.nnz + A.nnz)
        with nogil:
            for i in range(m):
                add_support(&sums, &ys[i], l[i], u[i])
            for j in range(n):
                add_support(&sums, &zs[j], lb[j], ub[j])
            A.products_with_terms(xs, ys, Ax, Aty, row_terms, column_terms)
            Q.transposed_product_with_terms(xs, Qx, Qx_terms)
            for i in range(m):
                include_entry(&self.primal_scale, Ax[i], 0)
            for j in range(n):
                column_terms[j] += Qx_terms[j] + fabs(c[j]) + fabs(zs[j])
                include_entry(&self.primal_scale, xs[j], xs[j] / column_unit[j])
                include_entry(
                    &self.dual_scale,
                    larger(larger(fabs(Qx[j]), fabs(c[j])), larger(fabs(Aty[j]), fabs(zs[j]))),
                    column_terms[j] / gradient_unit[j],
                )
                self.objective += xs[j] * (Qx[j] / 2 + c[j])
                sums.slope += xs[j] * (<long double> Qx[j] + c[j])
                sums.terms += fabs(xs[j]) * (Qx_terms[j] + fabs(c[j]))
            for j in range(n):
                residual = Qx[j] + c[j] - Aty[j] - zs[j]
                self.check_column(residual, c[j], column_terms[j], gradient_unit[j])
                self.check_bounds(xs[j], lb[j], ub[j], fabs(xs[j]), column_unit[j])
            for i in range(m):
                self.check_bounds(Ax[i], l[i], u[i], row_terms[i], row_unit[i])
                self.check_doubt(Ax[i], l[i], u[i], row_terms[i], row_unit[i])
        self.check_gap(sums)

    cdef inline void check_column(
        self, double residual, double cost, double terms, double unit
    ) noexcept nogil:
        cdef double error = fabs(residual), doubt = doubt_of(error, terms)
        if doubt > self.doubt_over_cost * (fabs(cost) + unit):
            self.doubt_over_cost = doubt / (fabs(cost) + unit)
        self.dual_residual = larger(self.dual_residual, error)
        if error > ROUNDING_FLOOR * terms:
            self.dual_in_units = larger(self.dual_in_units, (error - ROUNDING_FLOOR * terms) / unit)
        self.compare(error, terms, self.tolerances.of_entry(&self.dual_scale, terms, unit))

    cdef inline void check_bounds(
        self, double value, double lower, double upper, double terms, double unit
    ) noexcept nogil:
        cdef double error = larger(lower - value, value - upper), allowed
        if error <= 0:
            return
        cdef double bound_size = fabs(lower if value < lower else upper) + smaller(unit, 1)
        self.primal_residual = larger(self.primal_residual, error)
        self.primal_in_units = larger(self.primal_in_units, (error - ROUNDING_FLOOR * terms) / unit)
        self.violation_over_bound = larger(self.violation_over_bound, error / bound_size)
        allowed = self.tolerances.of_entry(&self.primal_scale, terms, unit)
        self.primal_over_tolerance = larger(self.primal_over_tolerance, error / allowed)
        self.compare(error, terms, allowed)

    cdef inline void check_doubt(
        self, double value, double lower, double upper, double terms, double unit
    ) noexcept nogil:
        cdef double doubt = doubt_of(larger(lower - value, value - upper), terms)
        if doubt > 0:
            doubt /= fabs(lower if lower - value > value - upper else upper) + unit
            self.doubt_over_bound = larger(self.doubt_over_bound, doubt)

    cdef void check_gap(self, GapSums sums) noexcept:
        cdef double allowed = self.tolerances.of_gap(self.objective)
        cdef double floor = self.tolerances.floor_of_gap(self.objective, sums.terms)
        self.gap = fabs(<double> (sums.slope - sums.support))
        self.over_stated = larger(
            self.gap / self.tolerances.stated(fabs(self.objective)),
            self.dual_residual / self.tolerances.stated(self.dual_scale.size),
        )
        if not isfinite(self.gap):
            self.over_tolerance = self.over_tolerance_at_worst = INFINITY
            self.primal_over_tolerance = INFINITY
        elif self.gap + sums.terms > 0:
            self.over_tolerance = larger(self.over_tolerance, self.gap / larger(allowed, floor))
            self.over_tolerance_at_worst = larger(
                self.over_tolerance_at_worst, (self.gap + ONE_ROUNDING * sums.terms) / allowed
            )

    cdef inline void compare(self, double error, double terms, double allowed) noexcept nogil:
        # The comparisons come first, since most entries set no record and a division is slow.
        if error > self.over_tolerance * allowed:
            self.over_tolerance = error / allowed
        if error + ONE_ROUNDING * terms > self.over_tolerance_at_worst * allowed:
            self.over_tolerance_at_worst = (error + ONE_ROUNDING * terms) / allowed


@cython.final
@cython.no_gc
cdef class Answer:
    """A point in the caller's terms, with its errors."""

    def __init__(self, x, y, z, Errors errors not None, bint is_on_active_set):
        self.x, self.y, self.z = x, y, z
        self.errors, self.is_on_active_set = errors, is_on_active_set

    cpdef tuple copied_point(self):
        return copied_reals(self.x), copied_reals(self.y), copied_reals(self.z)


cdef inline void add_support(
    GapSums* sums, double* multiplier, double lower, double upper
) noexcept nogil:
    """Add a multiplier's share of the dual objective."""
    if multiplier[0] == 0:
        return
    cdef double bound = lower if multiplier[0] > 0 else upper
    if isfinite(bound):
        sums.support += <long double> multiplier[0] * bound
        sums.terms += fabs(multiplier[0] * bound)
    elif isfinite(multiplier[0]):
        multiplier[0] = 0
    else:
        sums.support = INFINITY


cdef inline double doubt_of(double error, double terms) noexcept nogil:
    """An error and its rounding, as far as the size of the terms is what excuses them."""
    return smaller(error + ONE_ROUNDING * terms, DWARFED * terms)
