"""The model's units. Every factor is a power of two, so that scaling rounds nothing.

Equilibration brings the entries of A and Q near 1, which fixes the units of the variables and the
rows relative to each other. The bounds then give their common size, and the costs the unit of the
objective.

Ruiz's method divides each line by the root of its largest entry. It is safe, but keeps much of
whatever units the caller chose. When most entries are still far from 1, geometric scaling takes
over: it minimizes the sum of the entries' squared logarithms, whose solution no units can change.
A few sweeps remove the differences between neighbouring lines, and that is all that is wanted. The
exact solution would scale the stages of x[t + 1] = 0.9 x[t] + u[t] ever further apart.

Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices", RAL-TR-2001-034.
Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination", J. Inst. Maths
Applics 10 (1972).
"""

from libc.math cimport INFINITY, exp2, fabs, isfinite, log, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from ipqp.data.cone_layout cimport SECOND_ORDER, ConeLayout
from ipqp.data.magnitudes cimport Magnitudes, add_magnitude, clear_magnitudes, quantile
from ipqp.data.model cimport Model
from ipqp.data.sparse cimport Sparse
from ipqp.prepare.cone_scaling cimport (
    add_cones_constants,
    fit_cones_to_factors,
    is_free_constant,
    pool_means,
    pool_peaks,
)
from ipqp.runtime.memory cimport Memory, new_memory
from ipqp.runtime.vectors cimport larger, smaller

# No factor is further from 1, so that products of a few stay finite.
cdef double WIDEST_FACTOR = 1e60
# A bound this far below the real ones is a zero that was rounded.
cdef double NOISE_IN_BOUNDS = 1e-12
# The quantiles for a typical magnitude, and for a small one that outliers do not decide.
cdef double TYPICAL = 0.5, SMALL = 0.25

# A pass of Ruiz's method takes the root of the spread of the lines' largest entries. Passes are
# repeated while that is wider than this, so that no whole line is left looking like noise.
cdef double WIDEST_SPREAD = 1e7
cdef int MOST_FIRST_PASSES = 5
# Geometric scaling runs if this share of the entries is further from 1 than this factor. Tuned: on
# data that was stated with care, Ruiz's method alone takes fewer iterations.
cdef double STRAYING_SHARE = 0.4, STRAYING_FACTOR = 8
# It also runs if this share of the columns has a root of Q this far below the mean. A start that
# treats such columns alike gives the stiff ones a gradient that the multipliers never recover from.
cdef double FLAT_SHARE = 0.2, FLAT_FACTOR = 64
# It ends after this many sweeps, or when no column moves by this many binary digits.
cdef int GEOMETRIC_SWEEPS = 6
cdef double SETTLED_DIGITS = 0.5
# A scaled entry this many binary digits below 1 is noise, such as sin(π), and has no say.
cdef double NOISE_DIGITS = 24
# A rotated cone's constant this far from 1 puts a row of its head far beyond any start.
cdef double LOPSIDED = 30


# The scaled matrix is row[i] · A[i, j] · column[j]. The roots of Q's diagonal stand for all of Q,
# because |Q[i, j]| ≤ √Q[i, i] · √Q[j, j] when it is convex. They count as one more row.
cdef struct Factors:
    double* column
    double* row
    const double* root
    double* row_sum  # This and the next are workspaces.
    double* row_count


cpdef scale(Model model, bint may_be_nonconvex):
    """Scale the model in place. In a convex Q, negative curvature is a zero that was rounded."""
    cdef Py_ssize_t n = model.n, m = model.m
    cdef Memory memory = new_memory(n + 2 * m, 1)
    cdef double* workspace = memory.reals(n + 2 * m)
    if model.is_small:
        scale_all(model, may_be_nonconvex, workspace)
    else:
        with nogil:
            scale_all(model, may_be_nonconvex, workspace)


cdef void scale_all(Model model, bint may_be_nonconvex, double* workspace) noexcept nogil:
    cdef Py_ssize_t j, n = model.n, m = model.m
    cdef double* root = workspace
    cdef Factors factors = Factors(model.unit, model.inverse_unit + n, root, root + n, root + n + m)
    cdef double curvature
    for j in range(n):
        curvature = model.Q.entry(j, j)
        root[j] = sqrt(fabs(curvature)) if curvature > 0 or may_be_nonconvex else 0
    equilibrate(&factors, model.A, model.cones)
    round_units(model)
    for j in range(n):
        model.curvature[j] = (root[j] * model.unit[j]) ** 2
    scale_vectors(model)
    rescale(model.A, model.inverse_unit + n, model.unit, 1)
    rescale(model.Q, model.unit, model.unit, 1 / model.cost_unit)


cpdef bint has_lopsided_cones(Model model) noexcept:
    """Whether the constant rows of the scaled cones, but the plain ones, are typically far from 1.

    In x² ≤ 1·t, the unit of t is the square of that of x. No entry of a matrix shows that.
    """
    cdef Magnitudes constants
    cdef Py_ssize_t i, k
    clear_magnitudes(&constants)
    for k in range(model.cones.count):
        for i in range(model.cones.start[k], model.cones.start[k + 1]):
            if model.cones.kind[k] != SECOND_ORDER and not model.cone_rows.has_entries[i]:
                if is_free_constant(model, k, i):
                    continue
                add_magnitude(&constants, model.lower[model.n + model.linear_rows + i])
    return constants.total > 0 and not 1 / LOPSIDED < quantile(&constants, TYPICAL) < LOPSIDED


cpdef void scale_new_vectors(Model model) noexcept:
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
    level_free_constants(model)


cdef void level_free_constants(Model model) noexcept nogil:
    cdef Py_ssize_t i, k, first = model.n + model.linear_rows
    cdef double size
    for k in range(model.cones.count if model.cones.nonsymmetric else 0):
        i = first + model.cones.start[k + 1] - 1
        if is_free_constant(model, k, i - first) and model.lower[i] != 0:
            size = power_of_two(fabs(model.lower[i]))
            model.lower[i] /= size
            model.inverse_unit[i] /= size
            model.unit[i] *= size
            model.cone_rows.stretch[k] = model.cone_rows.stretch[k] + log(size)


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
    fit_cones_to_factors(model)
    for i in range(model.n, model.n + model.m):
        model.unit[i] = 1 / model.inverse_unit[i]


cdef double common_size(Model model) noexcept nogil:
    """Take the least of three estimates of v's size, since each tends to err by being too large.

    They are the bounds that force v away from zero, which are large far from the origin; the room
    between the bounds, which is large if they are idle; and each variable's own minimum, which is
    large if its curvature is slight. This also sets `small_size`.
    """
    cdef Magnitudes forced, room, minima
    cdef Py_ssize_t i, size = model.n + model.linear_rows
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
    add_cones_constants(model, &forced, &room)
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
    for i in range(model.n + model.linear_rows):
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


cdef void equilibrate(Factors* factors, Sparse A, ConeLayout cones) noexcept nogil:
    """Improve the factors, which start at 1 or at the model's `set_units`."""
    for _ in range(MOST_FIRST_PASSES):
        if ruiz_pass(factors, A, cones) < WIDEST_SPREAD:
            break
    if has_uneven_curvature(factors, A.columns) or is_badly_scaled(factors, A):
        scale_geometrically(factors, A, cones)
    ruiz_pass(factors, A, cones)


cdef double ruiz_pass(Factors* factors, Sparse A, ConeLayout cones) noexcept nogil:
    """A line's peak is its largest entry. Return the highest over the lowest, before the pass."""
    cdef double* column = factors.column
    cdef double* row = factors.row
    cdef double* row_peak = factors.row_sum
    cdef double peak, size, total = 0, count = 0, lowest = INFINITY, highest = 0
    cdef Py_ssize_t i, j, k
    for j in range(A.columns):
        total += factors.root[j] * column[j]
        count += factors.root[j] > 0
    # The objective's own scale must not matter.
    cdef double root_factor = count / total if count else 0
    memset(row_peak, 0, A.rows * sizeof(double))
    for j in range(A.columns):
        peak = factors.root[j] * root_factor * column[j]
        for k in range(A.start[j], A.start[j + 1]):
            i = A.row[k]
            size = fabs(A.value[k]) * row[i] * column[j]
            peak = larger(peak, size)
            row_peak[i] = larger(row_peak[i], size)
        if peak > 0:
            column[j] /= sqrt(peak)
            lowest, highest = smaller(lowest, peak), larger(highest, peak)
    pool_peaks(row_peak + A.rows - cones.rows, cones)
    for i in range(A.rows):
        if row_peak[i] > 0:
            row[i] /= sqrt(row_peak[i])
            lowest = smaller(lowest, row_peak[i])
    return highest / lowest


cdef bint is_badly_scaled(const Factors* factors, Sparse A) noexcept nogil:
    """After a pass of Ruiz's method no entry is above 1, so only small ones stray."""
    cdef double size, noise = exp2(-NOISE_DIGITS), low = 1 / STRAYING_FACTOR
    cdef Py_ssize_t j, k, counted = 0, near_one = 0
    for j in range(A.columns):
        for k in range(A.start[j], A.start[j + 1]):
            size = fabs(A.value[k]) * factors.row[A.row[k]] * factors.column[j]
            counted += size > noise
            near_one += size >= low
    return counted - near_one > STRAYING_SHARE * counted


cdef bint has_uneven_curvature(const Factors* factors, Py_ssize_t n) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t j, curved = 0, flat = 0
    for j in range(n):
        total += factors.root[j] * factors.column[j]
        curved += factors.root[j] > 0
    if curved == 0:
        return False
    for j in range(n):
        flat += 0 < factors.root[j] * factors.column[j] < total / (curved * FLAT_FACTOR)
    return flat > FLAT_SHARE * n


cdef void scale_geometrically(Factors* factors, Sparse A, ConeLayout cones) noexcept nogil:
    """Give each row, and then each column, a geometric mean of 1. Here the factors are logs."""
    cdef Py_ssize_t i, j
    for j in range(A.columns):
        factors.column[j] = rough_log2(factors.column[j])
    for i in range(A.rows):
        factors.row[i] = rough_log2(factors.row[i])
    centre_rows(factors, A, cones)
    for _ in range(GEOMETRIC_SWEEPS):
        if centre_columns(factors, A) < SETTLED_DIGITS:
            break
        centre_rows(factors, A, cones)
    for j in range(A.columns):
        factors.column[j] = exp2(factors.column[j])
    for i in range(A.rows):
        factors.row[i] = exp2(factors.row[i])


cdef void centre_rows(Factors* factors, Sparse A, ConeLayout cones) noexcept nogil:
    cdef Py_ssize_t i, j, k
    cdef double digits
    memset(factors.row_sum, 0, A.rows * sizeof(double))
    memset(factors.row_count, 0, A.rows * sizeof(double))
    for j in range(A.columns):
        for k in range(A.start[j], A.start[j + 1]):
            i = A.row[k]
            digits = rough_log2(A.value[k]) + factors.row[i] + factors.column[j]
            if digits > -NOISE_DIGITS:
                factors.row_sum[i] += digits
                factors.row_count[i] += 1
    i = A.rows - cones.rows
    pool_means(factors.row_sum + i, factors.row_count + i, cones)
    for i in range(A.rows):
        if factors.row_count[i]:
            factors.row[i] -= factors.row_sum[i] / factors.row_count[i]


cdef double centre_columns(Factors* factors, Sparse A) noexcept nogil:
    """Return the largest change. A column's curvature weighs as much as all its entries of A."""
    cdef Py_ssize_t j, k
    cdef double digits, total = 0, count = 0, largest_change = 0
    for j in range(A.columns):
        if factors.root[j] > 0:
            total += rough_log2(factors.root[j]) + factors.column[j]
            count += 1
    cdef double mean_root = total / count if count else 0
    for j in range(A.columns):
        total = count = 0
        if factors.root[j] > 0:
            count = max(A.start[j + 1] - A.start[j], 1)
            total = count * (rough_log2(factors.root[j]) + factors.column[j] - mean_root)
        for k in range(A.start[j], A.start[j + 1]):
            digits = rough_log2(A.value[k]) + factors.row[A.row[k]] + factors.column[j]
            if digits > -NOISE_DIGITS:
                total += digits
                count += 1
        if count:
            factors.column[j] -= total / count
            largest_change = larger(largest_change, fabs(total / count))
    return largest_change


cdef inline double rough_log2(double value) noexcept nogil:
    """Of the magnitude, to within 0.09; −1023 for zero.

    Read as an integer, a double is its exponent plus 1023, followed by 52 bits of mantissa that
    interpolate between powers of two.
    """
    cdef int64_t bits
    value = fabs(value)
    memcpy(&bits, &value, sizeof(double))
    return bits * 2.0**-52 - 1023
