"""The model's units. Every factor is a power of two, so that scaling rounds nothing.

Equilibration fixes the units of the variables and the rows relative to each other. The bounds then
give their common size, and the costs the unit of the objective.
"""

from libc.math cimport fabs, isfinite, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ipqp.data.arrays cimport keep_gil_if_few, larger, smaller
from ipqp.data.compiled cimport Memory, Sparse, new_memory
from ipqp.data.magnitudes cimport Magnitudes, add_magnitude, clear_magnitudes, quantile
from ipqp.engine.kernels.compiled cimport Model

# No factor is further from 1, so that products of a few stay finite.
cdef double WIDEST_FACTOR = 1e60
# A bound this far below the real ones is a zero that was rounded.
cdef double NOISE_IN_BOUNDS = 1e-12
# The quantiles for a typical magnitude, and for a small one that outliers do not decide.
cdef double TYPICAL = 0.5, SMALL = 0.25


cdef scale(Model model, bint may_be_nonconvex):
    """Scale the model in place. In a convex Q, negative curvature is a zero that was rounded."""
    cdef Py_ssize_t j, n = model.n, m = model.m
    cdef Memory memory = new_memory(n + 2 * m, 1)
    cdef double* root = memory.reals(n + 2 * m)
    cdef Factors factors = Factors(model.unit, model.inverse_unit + n, root, root + n, root + n + m)
    cdef double curvature
    keep_gil_if_few(model.entries)
    with nogil:
        for j in range(n):
            curvature = model.Q.entry(j, j)
            root[j] = sqrt(fabs(curvature)) if curvature > 0 or may_be_nonconvex else 0
        equilibrate(&factors, model.A)
        round_units(model)
        for j in range(n):
            model.curvature[j] = (root[j] * model.unit[j]) ** 2
        scale_vectors(model)
        rescale(model.A, model.inverse_unit + n, model.unit, 1)
        rescale(model.Q, model.unit, model.unit, 1 / model.cost_unit)


cdef void scale_new_vectors(Model model) noexcept:
    """Scale the vectors of a model whose matrices are scaled. At most, Q changes by one factor."""
    cdef double factor = 1 / model.curvature_unit()
    cdef Py_ssize_t k
    change_units(model, 1 / model.size_unit, 1 / model.cost_unit, False)
    scale_vectors(model)
    factor *= model.curvature_unit()
    if factor != 1:
        model.is_rescaled = True
        for k in range(model.Q.nnz):
            model.Q.value[k] *= factor


cdef void scale_vectors(Model model) noexcept nogil:
    """Apply the equilibration to them, and then the units that they suggest."""
    cdef Py_ssize_t i
    for i in range(model.n):
        model.c[i] *= model.unit[i]
    for i in range(model.n + model.m):
        model.lower[i] *= model.inverse_unit[i]
        model.upper[i] *= model.inverse_unit[i]
    cdef double size = common_size(model)
    change_units(model, size, common_cost(model, size), True)
    for i in range(model.p):
        model.bound[i] *= model.inverse_unit[model.index[i]]


cdef void change_units(Model model, double size, double cost, bint with_vectors) noexcept nogil:
    """Multiply every unit by `size`, and that of the objective by `cost`."""
    cdef double inverse = 1 / size, slope = size / cost
    cdef Py_ssize_t i
    model.size_unit *= size
    model.cost_unit *= cost
    for i in range(model.n + model.m):
        model.unit[i] *= size
        model.inverse_unit[i] *= inverse
    for i in range(model.n):
        model.curvature[i] *= size * slope
    if with_vectors:
        for i in range(model.n):
            model.c[i] *= slope
        for i in range(model.n + model.m):
            model.lower[i] *= inverse
            model.upper[i] *= inverse


cdef void round_units(Model model) noexcept nogil:
    """Equilibration has set the columns' `unit` and the rows' `inverse_unit`."""
    cdef Py_ssize_t i
    for i in range(model.n):
        model.unit[i] = power_of_two(model.unit[i])
        model.inverse_unit[i] = 1 / model.unit[i]
    for i in range(model.n, model.n + model.m):
        model.inverse_unit[i] = power_of_two(model.inverse_unit[i])
        model.unit[i] = 1 / model.inverse_unit[i]


cdef double common_size(Model model) noexcept nogil:
    """Take the least of three estimates of v's size, since each tends to err by being too large.

    They are the bounds that force v away from zero, which are large far from the origin; the room
    between the bounds, which is large if they are idle; and each variable's own minimum, which is
    large if its curvature is slight. This also sets `small_size`.
    """
    cdef Magnitudes forced, room, minima
    cdef Py_ssize_t i, size = model.n + model.m
    cdef double lower, upper, noise = noise_in_bounds(model)
    clear_magnitudes(&forced)
    clear_magnitudes(&room)
    clear_magnitudes(&minima)
    for i in range(size):
        lower, upper = model.lower[i], model.upper[i]
        lower, upper = 0 if fabs(lower) < noise else lower, 0 if fabs(upper) < noise else upper
        if lower > 0 or upper < 0:
            add_magnitude(&forced, lower if lower > 0 else upper)
            add_magnitude(&room, upper - lower)
        else:
            add_magnitude(&room, lower)
            add_magnitude(&room, upper)
    for i in range(model.n):
        if model.curvature[i] > 0:
            add_magnitude(&minima, model.c[i] / model.curvature[i])
    if 2 * minima.total < model.n and forced.total + room.total:
        clear_magnitudes(&minima)  # A few curved variables do not speak for the others.
    cdef double typical = min(
        quantile(&forced, TYPICAL), quantile(&room, TYPICAL), quantile(&minima, TYPICAL)
    )
    cdef double small = min(
        quantile(&forced, SMALL), quantile(&room, SMALL), quantile(&minima, SMALL)
    )
    model.small_size = small / typical if isfinite(typical) else 1
    return typical if isfinite(typical) else 1


cdef double noise_in_bounds(Model model) noexcept nogil:
    """The size below which a bound is a rounded zero.

    A bound that forces v away from zero is real. But bounds of 1e-15 and 1e3 may be noise and data,
    or data and idle bounds. Nothing but the caller's units can tell, so the real ones are those
    nearer to 1. The choice changes only the start, and with it the number of iterations.
    """
    cdef double lower, upper, forced = 0, largest = 0
    cdef Py_ssize_t i
    for i in range(model.n + model.m):
        lower, upper = model.lower[i], model.upper[i]
        forced = larger(forced, larger(lower, -upper))
        largest = larger(largest, fabs(lower) if isfinite(lower) else 0)
        largest = larger(largest, fabs(upper) if isfinite(upper) else 0)
    if largest == 0:
        return 0
    return larger(NOISE_IN_BOUNDS * forced, smaller(NOISE_IN_BOUNDS * largest, 1 / largest))


cdef double common_cost(Model model, double size) noexcept nogil:
    """The mean of what moving a variable by `size` adds to the objective. Sets `small_cost`."""
    cdef Magnitudes costs
    cdef double cost, total = 0
    cdef Py_ssize_t j
    clear_magnitudes(&costs)
    for j in range(model.n):
        cost = size * larger(fabs(model.c[j]), size * model.curvature[j])
        add_magnitude(&costs, cost)
        total += cost
    cost = power_of_two(total / costs.total) if costs.total else 1
    model.small_cost = quantile(&costs, SMALL) / cost if costs.total else 1
    return cost


cdef void rescale(
    Sparse matrix, const double* row, const double* column, double overall
) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef double* values
    cdef double factor
    for j in range(matrix.columns):
        factor = column[j] * overall
        if matrix.start[j + 1] - matrix.start[j] == matrix.rows:
            values = matrix.value + matrix.start[j]
            for k in range(matrix.rows):
                values[k] *= row[k] * factor
        else:
            for k in range(matrix.start[j], matrix.start[j + 1]):
                matrix.value[k] *= row[matrix.row[k]] * factor


cdef inline double power_of_two(double value) noexcept nogil:
    """The nearest one: multiply by √2, and keep the exponent alone."""
    cdef uint64_t bits, exponent_bits = (<uint64_t> 0x7FF) << 52  # 11 bits, above the mantissa's 52
    value = sqrt(2.0) * smaller(larger(value, 1 / WIDEST_FACTOR), WIDEST_FACTOR)
    memcpy(&bits, &value, sizeof(double))
    bits &= exponent_bits
    memcpy(&value, &bits, sizeof(double))
    return value
