"""Undoes the steps of presolve, the last one first.

Each step turns a solution of the problem after it into one of the problem before it. None needs a
vertex: an interior point keeps its residuals and its gap. A ray is restored as x is, with every
finite bound at zero, and a proof of infeasibility as y and z are, with no objective.

Gould and Toint, "Preprocessing for quadratic programming", Math. Prog. 100 (2004).
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite

from ipqp.data.arrays cimport checked_reals, new_reals, reals
from ipqp.data.sparse cimport Sparse
from ipqp.prepare.presolve.intervals cimport LOWER, Interval, divided, nearest, side_of
from ipqp.prepare.presolve.matrix cimport ABSENT, Line, line_product, line_terms
from ipqp.prepare.presolve.reduced cimport ReducedProblem
from ipqp.prepare.presolve.steps cimport (
    BOUND_FROM_ROW,
    FIXED_COLUMN,
    FORCING_ROW,
    PARALLEL_COLUMN,
    PARALLEL_ROW,
    SLACK,
    SUBSTITUTION,
    Step,
)
from ipqp.prepare.presolve.tuning cimport ROUNDED_ZERO
from ipqp.prepare.presolve.workspace cimport COUPLED, GONE, Workspace, slope_at
from ipqp.prepare.submatrices cimport column_product

from ipqp.data.units import Units

cnp.import_array()


@cython.final
cdef class Postsolve:
    """Maps between the vectors of the reduced problem and the caller's."""

    def __init__(self, ReducedProblem reduced not None):
        self.reduced, self.work = reduced, reduced.work

    cpdef tuple restore(self, x, y, z):
        """The caller's x, y and z for those of the reduced problem."""
        x, z = self.reduced.scatter_columns(x, 0), self.reduced.scatter_columns(z, 0)
        y = self.reduced.scatter_rows(y, 0)
        cdef double* xs = reals(x)
        cdef double* ys = reals(y)
        cdef double* zs = reals(z)
        with nogil:
            restore_variables(self.work, xs, zs, False)
            add_coupled_slopes(self.work, xs, zs)
            restore_multipliers(self.work, ys, zs)
        return x, y, z

    cpdef restore_ray(self, x):
        x = self.reduced.scatter_columns(x, 0)
        unused_slopes = new_reals(self.work.n)
        restore_variables(self.work, reals(x), reals(unused_slopes), True)
        return x

    cpdef restore_farkas(self, y):
        cdef Sparse A = self.reduced.A
        cdef cnp.ndarray z = new_reals(A.columns)
        A.transposed_product(checked_reals(y, A.rows), reals(z))
        y, z = self.reduced.scatter_rows(y, 0), self.reduced.scatter_columns(-z, 0)
        restore_multipliers(self.work, reals(y), reals(z))
        return y

    cpdef restore_units(self, units):
        """A fixed variable has no unit, which is written as an infinite one."""
        columns = self.reduced.scatter_columns(units.columns, INFINITY)
        rows = self.reduced.scatter_rows(units.rows, INFINITY)
        restore_column_units(self.work, reals(columns))
        restore_row_units(self.work, reals(columns), reals(rows))
        return Units(columns, rows, units.objective)

    cpdef tuple project(self, x, y, z):
        """The reduced problem's x, y and z for the caller's."""
        cdef ReducedProblem reduced = self.reduced
        cdef Py_ssize_t n = reduced.n, m = reduced.m
        x, y, z = x.copy(), y.copy(), z.copy()
        repeat_steps(self.work, checked_reals(x, n), checked_reals(y, m), checked_reals(z, n))
        return reduced.gather_columns(x), reduced.gather_rows(y), reduced.gather_columns(z)

    cpdef project_curvature(self, diagonal):
        """The reduced problem's part of a diagonal that is added to the caller's Q."""
        return self.reduced.gather_columns(diagonal)


cdef void restore_variables(Workspace work, double* x, double* slope, bint is_ray) noexcept nogil:
    """Also give each column that is gone its slope at that time, but for Q's coupled entries."""
    cdef const Step* step
    cdef Py_ssize_t k
    for k in reversed(range(work.step_count)):
        step = &work.steps[k]
        if step.kind == FIXED_COLUMN:
            x[step.column] = 0 if is_ray else step.value
        elif step.kind == SUBSTITUTION:
            solve_row(work, step, x, is_ray)
        elif step.kind == SLACK:
            take_up_slack(work, step, x, is_ray)
        elif step.kind == PARALLEL_COLUMN:
            split_column(work, step, x, is_ray)
        if step.kind == FIXED_COLUMN or step.kind == SUBSTITUTION:
            slope[step.column] = slope_at(work, step.column, x[step.column])


cdef inline Interval bounds_for(Interval bounds, bint is_ray) noexcept nogil:
    """For a ray, their recession cone."""
    if not is_ray:
        return bounds
    return Interval(
        0 if isfinite(bounds.lower) else bounds.lower, 0 if isfinite(bounds.upper) else bounds.upper
    )


cdef inline double snapped(double value, Interval bounds, double terms) noexcept nogil:
    """A value that only its rounding keeps from a bound goes onto it."""
    if fabs(value - bounds.lower) <= ROUNDED_ZERO * terms:
        return bounds.lower
    return bounds.upper if fabs(value - bounds.upper) <= ROUNDED_ZERO * terms else value


cdef void solve_row(Workspace work, const Step* step, double* x, bint is_ray) noexcept nogil:
    cdef Line row = work.matrix.rows[step.row]
    cdef double bound = 0 if is_ray else work.row_bounds[step.row].lower
    cdef double value = (bound - line_product(row, x)) / step.pivot
    cdef double terms = (fabs(bound) + line_terms(row, x)) / fabs(step.pivot)
    x[step.column] = snapped(value, bounds_for(work.bounds[step.column], is_ray), terms)


cdef void take_up_slack(Workspace work, const Step* step, double* x, bint is_ray) noexcept nogil:
    cdef Interval bounds = bounds_for(work.bounds[step.column], is_ray)
    cdef Interval row_bounds = bounds_for(step.range, is_ray)
    cdef double rest = line_product(step.rest, x)
    cdef Interval room = Interval(row_bounds.lower - rest, row_bounds.upper - rest)
    cdef double value = nearest(bounds, nearest(divided(room, step.pivot), x[step.column]))
    if value != x[step.column]:
        x[step.column] = snapped(value, bounds, line_terms(step.rest, x) / fabs(step.pivot))


cdef void split_column(Workspace work, const Step* step, double* x, bint is_ray) noexcept nogil:
    """The other column takes on only what this one's bounds leave over."""
    cdef Interval own = bounds_for(step.range, is_ray)
    cdef Interval others = bounds_for(work.bounds[step.other], is_ray)
    cdef double both = x[step.column], ratio = step.value, other = nearest(others, 0)
    cdef double wanted = both - ratio * other, value = nearest(own, wanted)
    if value != wanted:
        other = nearest(others, (both - value) / ratio)
        other = snapped(other, others, (fabs(both) + fabs(value)) / fabs(ratio))
    x[step.column], x[step.other] = snapped(value, own, fabs(ratio * other)), other


cdef void add_coupled_slopes(Workspace work, const double* x, double* slope) noexcept nogil:
    cdef int j
    for j in range(work.n):
        if work.column_flags[j] & COUPLED and work.column_flags[j] & GONE:
            slope[j] += column_product(work.Q, j, x)


cdef void restore_multipliers(Workspace work, double* y, double* z) noexcept nogil:
    """For a column that is gone, z starts as its slope."""
    cdef const Step* step
    cdef Py_ssize_t k
    cdef double price
    for k in reversed(range(work.step_count)):
        step = &work.steps[k]
        if step.kind == FIXED_COLUMN:
            price = z[step.column] - line_product(work.matrix.columns[step.column], y)
            z[step.column] = price if step.sides & side_of(price) else 0
        elif step.kind == BOUND_FROM_ROW and step.sides & side_of(z[step.column]):
            price, z[step.column] = z[step.column] / step.pivot, 0
            y[step.row] += price
            if step.other != ABSENT:
                z[step.other] -= step.value * price
        elif step.kind == FORCING_ROW:
            price_forcing_row(work, step, y, z)
        elif step.kind == SUBSTITUTION:
            price = z[step.column] - line_product(work.matrix.columns[step.column], y)
            y[step.row], z[step.column] = price / step.pivot, 0
        elif step.kind == SLACK:
            z[step.column] -= step.pivot * y[step.row]
        elif step.kind == PARALLEL_ROW and step.sides & side_of(y[step.row]):
            y[step.other], y[step.row] = y[step.row] / step.value, 0
        elif step.kind == PARALLEL_COLUMN:
            z[step.other] = step.value * z[step.column]


cdef void price_forcing_row(Workspace work, const Step* step, double* y, double* z) noexcept nogil:
    """Take the smallest multiplier that gives each variable's own the sign of its bound."""
    cdef Line row = work.matrix.rows[step.row]
    cdef double sign = 1 if step.sides == LOWER else -1, size = 0, entry
    cdef int j, k
    for k in range(row.size):
        size = max(size, sign * z[row.entries[k].index] / row.entries[k].value)
    y[step.row] = sign * size
    for k in range(row.size):
        j, entry = row.entries[k].index, row.entries[k].value
        z[j] = entry * (z[j] / entry - y[step.row])


cdef void repeat_steps(Workspace work, double* x, double* y, double* z) noexcept nogil:
    """The other way: from a solution of the caller's problem to one of the reduced problem."""
    cdef const Step* step
    cdef Py_ssize_t k
    for k in range(work.step_count):
        step = &work.steps[k]
        if step.kind == BOUND_FROM_ROW and step.other == ABSENT:
            z[step.column] += step.pivot * y[step.row]
        elif step.kind == BOUND_FROM_ROW:
            z[step.column] -= step.pivot * z[step.other] / step.value
        elif step.kind == PARALLEL_ROW:
            y[step.row] += step.value * y[step.other]
        elif step.kind == PARALLEL_COLUMN:
            x[step.column] += step.value * x[step.other]


cdef void restore_column_units(Workspace work, double* unit) noexcept nogil:
    cdef const Step* step
    cdef Py_ssize_t k
    for k in reversed(range(work.step_count)):
        step = &work.steps[k]
        if step.kind == SUBSTITUTION:
            unit[step.column] = unit_of_line(work.matrix.rows[step.row], unit) / fabs(step.pivot)
        elif step.kind == SLACK:
            unit[step.column] = unit_of_line(step.rest, unit) / fabs(step.pivot)
        elif step.kind == PARALLEL_COLUMN:
            unit[step.other] = unit[step.column] / fabs(step.value)


cdef double unit_of_line(Line line, const double* unit) noexcept nogil:
    cdef double term, largest = 0
    cdef int k
    for k in range(line.size):
        term = fabs(line.entries[k].value) * unit[line.entries[k].index]
        if largest < term < INFINITY:
            largest = term
    return largest if largest else INFINITY


cdef void restore_row_units(Workspace work, const double* column_unit, double* unit) noexcept nogil:
    cdef int i
    for i in range(work.m):
        if work.row_flags[i] & GONE:
            unit[i] = unit_of_line(work.matrix.rows[i], column_unit)
