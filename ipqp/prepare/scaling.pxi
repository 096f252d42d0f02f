"""The model's units. Every factor is a power of two, so that scaling rounds nothing.

Equilibration fixes the units of the variables and the rows relative to each other. The bounds then
give their common size, and the costs the unit of the objective.
"""

from libc.math cimport fabs, isfinite, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ipqp.data.arrays cimport larger, new_reals, reals, smaller
from ipqp.data.compiled cimport Sparse
from ipqp.data.magnitudes cimport Magnitudes, add_magnitude, clear_magnitudes, quantile
from ipqp.engine.kernels.compiled cimport Model

# No factor is further from 1, so that products of a few stay finite.
cdef double WIDEST_FACTOR = 1e60
# A bound this far below the real ones is a zero that was rounded.
cdef double NOISE_IN_BOUNDS = 1e-12
# The quantiles for a typical magnitude, and for a small one that outliers do not decide.
cdef double TYPICAL = 0.5, SMALL = 0.25


def scale(Model model not None, double curvature_noise):
    """Scale the model in place. Negative curvature up to `curvature_noise` counts as none."""
    cdef Py_ssize_t j, n = model.n, m = model.m
    cdef cnp.ndarray workspace = new_reals(n + 2 * m)
    cdef double* root = reals(workspace)
    cdef Factors factors = Factors(model.unit, model.inverse_unit + n, root, root + n, root + n + m)
    cdef double curvature
    with nogil:
        for j in range(n):
            curvature = model.Q.entry(j, j)
            root[j] = 0 if -curvature_noise <= curvature <= 0 else sqrt(fabs(curvature))
        equilibrate(&factors, model.A)
        round_units(model)
        find_common_size(model, root)
        find_cost_unit(model, root)
        apply_units(model, root)


cdef void round_units(Model model) noexcept nogil:
    """Equilibration has set the columns' `unit` and the rows' `inverse_unit`."""
    cdef Py_ssize_t i
    for i in range(model.n):
        model.unit[i] = power_of_two(model.unit[i])
        model.inverse_unit[i] = 1 / model.unit[i]
    for i in range(model.n, model.n + model.m):
        model.inverse_unit[i] = power_of_two(model.inverse_unit[i])
        model.unit[i] = 1 / model.inverse_unit[i]


cdef void find_common_size(Model model, const double* root) noexcept nogil:
    """Take the least of three estimates of v's size, since each tends to err by being too large.

    They are the bounds that force v away from zero, which are large far from the origin; the room
    between the bounds, which is large if they are idle; and each variable's own minimum, which is
    large if its curvature is slight.
    """
    cdef Magnitudes forced, room, minima
    cdef Py_ssize_t i, size = model.n + model.m
    cdef const double* inverse_unit = model.inverse_unit
    cdef double lower, upper, noise = noise_in_bounds(model)
    clear_magnitudes(&forced)
    clear_magnitudes(&room)
    clear_magnitudes(&minima)
    for i in range(size):
        lower, upper = model.lower[i] * inverse_unit[i], model.upper[i] * inverse_unit[i]
        lower, upper = 0 if fabs(lower) < noise else lower, 0 if fabs(upper) < noise else upper
        if lower > 0 or upper < 0:
            add_magnitude(&forced, lower if lower > 0 else upper)
            add_magnitude(&room, upper - lower)
        else:
            add_magnitude(&room, lower)
            add_magnitude(&room, upper)
    for i in range(model.n):
        if root[i] > 0:
            add_magnitude(&minima, model.c[i] / (root[i] * root[i]) * inverse_unit[i])
    if 2 * minima.total < model.n and forced.total + room.total:
        clear_magnitudes(&minima)  # A few curved variables do not speak for the others.
    cdef double typical = min(
        quantile(&forced, TYPICAL), quantile(&room, TYPICAL), quantile(&minima, TYPICAL)
    )
    if isfinite(typical):
        model.small_size = min(
            quantile(&forced, SMALL), quantile(&room, SMALL), quantile(&minima, SMALL)
        ) / typical
        for i in range(size):
            model.unit[i] *= typical
            model.inverse_unit[i] *= 1 / typical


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
        lower, upper = lower * model.inverse_unit[i], upper * model.inverse_unit[i]
        forced = larger(forced, larger(lower, -upper))
        largest = larger(largest, fabs(lower) if isfinite(lower) else 0)
        largest = larger(largest, fabs(upper) if isfinite(upper) else 0)
    if largest == 0:
        return 0
    return larger(NOISE_IN_BOUNDS * forced, smaller(NOISE_IN_BOUNDS * largest, 1 / largest))


cdef void find_cost_unit(Model model, const double* root) noexcept nogil:
    """The mean of what moving a variable by its unit adds to the objective."""
    cdef Magnitudes costs
    cdef double cost, total = 0
    cdef Py_ssize_t j
    clear_magnitudes(&costs)
    for j in range(model.n):
        cost = larger(fabs(model.c[j]) * model.unit[j], (root[j] * model.unit[j]) ** 2)
        add_magnitude(&costs, cost)
        total += cost
    if costs.total:
        model.cost_unit = power_of_two(total / costs.total)
        model.small_cost = quantile(&costs, SMALL) / model.cost_unit


cdef void apply_units(Model model, const double* root) noexcept nogil:
    cdef double cost = 1 / model.cost_unit
    cdef Py_ssize_t i
    rescale(model.A, model.inverse_unit + model.n, model.unit, 1)
    rescale(model.Q, model.unit, model.unit, cost)
    for i in range(model.n):
        model.c[i] *= model.unit[i] * cost
        model.curvature[i] = (root[i] * model.unit[i]) ** 2 * cost
    for i in range(model.n + model.m):
        model.lower[i] *= model.inverse_unit[i]
        model.upper[i] *= model.inverse_unit[i]
    for i in range(model.p):
        model.bound[i] *= model.inverse_unit[model.index[i]]


cdef void rescale(
    Sparse matrix, const double* row, const double* column, double overall
) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef double factor
    for j in range(matrix.columns):
        factor = column[j] * overall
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
