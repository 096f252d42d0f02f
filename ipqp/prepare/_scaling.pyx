"""Equilibration. Every factor is a power of two, so that scaling rounds nothing."""

cimport numpy as cnp
from libc.math cimport fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport larger, new_reals, reals, smaller
from ipqp.data.compiled cimport Sparse
from ipqp.engine._model cimport Model

cnp.import_array()

cdef double WIDEST_FACTOR = 1e30


def equilibrate(Model model not None, int passes):
    """Scale the model in place, by Ruiz's method, so that its rows and columns peak near 1."""
    cdef cnp.ndarray workspace = new_reals(model.n + model.m)
    cdef double* root = reals(workspace)
    with nogil:
        write_diagonal_roots(model.Q, root)
        find_units(model, passes, root, root + model.n)
        find_cost_unit(model, root)
        apply_units(model)


cdef void write_diagonal_roots(Sparse Q, double* root) noexcept nogil:
    """These stand for all of Q, because |Q[i, j]| ≤ √Q[i, i] · √Q[j, j] when it is convex."""
    cdef Py_ssize_t j, k
    for j in range(Q.columns):
        for k in range(Q.start[j], Q.start[j + 1]):
            if Q.row[k] >= j:
                root[j] = sqrt(fabs(Q.value[k])) if Q.row[k] == j else 0
                break


cdef void find_units(Model model, int passes, const double* root, double* row_peak) noexcept nogil:
    cdef Py_ssize_t i, j, k, n = model.n, m = model.m
    cdef double* column = model.unit
    cdef double* row = model.inverse_unit + n
    cdef const int* start = model.A.start
    cdef const int* index = model.A.row
    cdef const double* value = model.A.value
    cdef double peak, size, factor, total = 0, count = 0
    for j in range(n):
        total += root[j]
        count += root[j] > 0
    # The objective's own scale must not matter.
    cdef double root_weight = count / total if count else 0
    for _ in range(passes):
        memset(row_peak, 0, m * sizeof(double))
        for j in range(n):
            factor = column[j]
            peak = root[j] * root_weight * factor
            for k in range(start[j], start[j + 1]):
                i = index[k]
                size = fabs(value[k]) * row[i] * factor
                peak = larger(peak, size)
                row_peak[i] = larger(row_peak[i], size)
            if peak > 0:
                column[j] = factor / sqrt(peak)
        for i in range(m):
            if row_peak[i] > 0:
                row[i] /= sqrt(row_peak[i])
    for j in range(n):
        column[j] = power_of_two(column[j])
        model.inverse_unit[j] = 1 / column[j]
    for i in range(m):
        row[i] = power_of_two(row[i])
        model.unit[n + i] = 1 / row[i]


cdef void find_cost_unit(Model model, const double* root) noexcept nogil:
    cdef double size, total = 0, count = 0
    cdef Py_ssize_t j
    for j in range(model.n):
        size = larger(fabs(model.c[j]) * model.unit[j], (root[j] * model.unit[j]) ** 2)
        total += size
        count += size > 0
    model.cost_unit = power_of_two(total / count) if count else 1


cdef void apply_units(Model model) noexcept nogil:
    cdef double cost = 1 / model.cost_unit
    cdef Py_ssize_t i
    rescale(model.A, model.inverse_unit + model.n, model.unit, 1)
    rescale(model.Q, model.unit, model.unit, cost)
    for i in range(model.n):
        model.c[i] *= model.unit[i] * cost
    for i in range(model.n + model.m):
        model.lower[i] *= model.inverse_unit[i]
        model.upper[i] *= model.inverse_unit[i]
    for i in range(model.p):
        model.limit[i] *= model.inverse_unit[model.index[i]]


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
    """The nearest one: multiply by √2, then clear the mantissa."""
    cdef uint64_t bits
    value = sqrt(2.0) * smaller(larger(value, 1 / WIDEST_FACTOR), WIDEST_FACTOR)
    memcpy(&bits, &value, sizeof(double))
    bits &= (<uint64_t> 0x7FF) << 52
    memcpy(&value, &bits, sizeof(double))
    return value
