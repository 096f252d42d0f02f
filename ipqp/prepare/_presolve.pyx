"""Removes trivial rows and columns, and records what `Postsolve` needs to put them back."""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memcpy

from ipqp.data.arrays cimport checked_reals, larger, own_ints, own_reals, smaller
from ipqp.data.compiled cimport Sparse, new_sparse
from ipqp.engine._model cimport Model, new_model

cnp.import_array()

# Limits that cross by this fraction of the terms behind them are taken to touch.
cdef double ROUNDING = 1e-14
# Each round substitutes the last one's values, so errors and multipliers can grow geometrically.
cdef int ROUNDS = 4


@cython.final
cdef class Presolve:
    """Drops vacuous and empty rows, turns singleton rows into bounds, and substitutes fixed
    variables and those in no row.

    With `minimal`, it removes only what the engine cannot represent: vacuous rows and fixed
    variables. A row that cannot be met stays in the model, and is noted as the conflict.
    """

    def __init__(self, Sparse Q not None, c, Sparse A not None, l, u, lb, ub, bint minimal):
        cdef Py_ssize_t n = A.columns, m = A.rows
        self.Q, self.A, self.n, self.m, self.minimal = Q, A, n, m, minimal
        self.memory = [c, l, u]
        self.c, self.l, self.u = checked_reals(c, n), checked_reals(l, m), checked_reals(u, m)
        self.lb = own_reals(self.memory, 2 * (n + m))
        self.ub = self.lb + n
        self.activity = self.ub + n
        self.magnitude = self.activity + m
        self.lb_row = own_ints(self.memory, 4 * n + 5 * m)
        self.ub_row = self.lb_row + n
        self.removed_columns = self.ub_row + n
        self.position = self.removed_columns + n
        self.entries = self.position + n + m
        self.column_sum = <unsigned int*> (self.entries + m)
        self.pending_rows = self.entries + 2 * m
        self.conflict_row = NO_ROW
        memcpy(self.lb, checked_reals(lb, n), n * sizeof(double))
        memcpy(self.ub, checked_reals(ub, n), n * sizeof(double))
        with nogil:
            self.reduce()
        self.model = self.extract()

    cdef void reduce(self) noexcept nogil:
        cdef Py_ssize_t i, j, k, first, last = 0
        for j in range(self.n):
            self.lb_row[j] = self.ub_row[j] = NO_ROW
            for k in range(self.A.start[j], self.A.start[j + 1]):
                if self.A.value[k] != 0:
                    self.entries[self.A.row[k]] += 1
                    self.column_sum[self.A.row[k]] += j
        for i in range(self.m):
            if self.l[i] == -INFINITY and self.u[i] == INFINITY:
                self.position[self.n + i] = REMOVED
            elif self.entries[i] <= 1:
                self.postpone(i)
        for j in range(self.n):
            if self.lb[j] == self.ub[j]:
                self.remove_column(j, self.lb[j])
        if self.minimal:
            return
        for _ in range(ROUNDS):
            first, last = last, self.pending_count
            for k in range(first, last):
                self.reduce_row(self.pending_rows[k])
        for j in range(self.n):
            if self.position[j] != REMOVED:
                self.solve_if_alone(j)

    cdef void postpone(self, int i) noexcept nogil:
        self.pending_rows[self.pending_count] = i
        self.pending_count += 1

    cdef void remove_column(self, int j, double value) noexcept nogil:
        cdef Py_ssize_t i, k
        self.lb[j] = self.ub[j] = value
        self.position[j] = REMOVED
        self.removed_columns[self.removed_count] = j
        self.removed_count += 1
        for k in range(self.A.start[j], self.A.start[j + 1]):
            i = self.A.row[k]
            if self.A.value[k] != 0 and self.position[self.n + i] != REMOVED:
                self.activity[i] += self.A.value[k] * value
                self.magnitude[i] += fabs(self.A.value[k] * value)
                self.entries[i] -= 1
                self.column_sum[i] -= j
                if self.entries[i] <= 1:
                    self.postpone(i)

    cdef void reduce_row(self, int i) noexcept nogil:
        """Remove a row with at most one entry left, unless it cannot be met."""
        if self.position[self.n + i] == REMOVED:
            return
        cdef int j = self.column_sum[i]
        cdef double low = self.l[i] - self.activity[i], high = self.u[i] - self.activity[i]
        cdef double a = 0, least = 0, most = 0
        if self.entries[i]:
            a = entry(self.A, i, j)
            least = smaller(a * self.lb[j], a * self.ub[j])
            most = larger(a * self.lb[j], a * self.ub[j])
        if low - most > ROUNDING * (self.magnitude[i] + fabs(low)):
            self.conflict_row, self.conflict_sign = i, 1
            return
        if least - high > ROUNDING * (self.magnitude[i] + fabs(high)):
            self.conflict_row, self.conflict_sign = i, -1
            return
        if a == 0:
            self.position[self.n + i] = REMOVED
            return
        low, high = smaller(low / a, high / a), larger(low / a, high / a)
        if low == INFINITY or high == -INFINITY:
            return
        self.position[self.n + i] = REMOVED
        if low > self.lb[j]:
            self.lb[j], self.lb_row[j] = smaller(low, self.ub[j]), i
        if high < self.ub[j]:
            self.ub[j], self.ub_row[j] = larger(high, self.lb[j]), i
        if self.lb[j] == self.ub[j]:
            self.remove_column(j, self.lb[j])

    cdef void solve_if_alone(self, int j) noexcept nogil:
        """Minimize over a variable that meets no other, if it has a minimum."""
        cdef double curvature = 0, slope = self.c[j], best
        cdef Py_ssize_t i, k
        for k in range(self.A.start[j], self.A.start[j + 1]):
            if self.position[self.n + self.A.row[k]] != REMOVED:
                return
        for k in range(self.Q.start[j], self.Q.start[j + 1]):
            i = self.Q.row[k]
            if i == j:
                curvature = self.Q.value[k]
            elif self.position[i] != REMOVED:
                return
            else:
                slope += self.Q.value[k] * self.lb[i]
        best = -slope / fabs(curvature) if slope != 0 else 0
        best = smaller(larger(best, self.lb[j]), self.ub[j])
        if curvature >= 0 and isfinite(best):
            self.remove_column(j, best)

    cdef Model extract(self):
        cdef int* row_position = self.position + self.n
        cdef int n = number_kept(self.position, self.n), m = number_kept(row_position, self.m)
        cdef Model model = new_model(
            submatrix(self.Q, self.position, n, self.position, n),
            submatrix(self.A, row_position, m, self.position, n),
        )
        cdef Py_ssize_t i, j, k, kept
        cdef double coupling
        for j in range(self.n):
            coupling = 0
            for k in range(self.Q.start[j], self.Q.start[j + 1] if n < self.n else 0):
                if self.position[self.Q.row[k]] == REMOVED:
                    coupling += self.Q.value[k] * self.lb[self.Q.row[k]]
            kept = self.position[j]
            if kept == REMOVED:
                model.constant += (self.c[j] + coupling / 2) * self.lb[j]
            else:
                model.c[kept] = self.c[j] + coupling
                model.lower[kept], model.upper[kept] = self.lb[j], self.ub[j]
        for i in range(self.m):
            if row_position[i] != REMOVED:
                model.lower[n + row_position[i]] = self.l[i] - self.activity[i]
                model.upper[n + row_position[i]] = self.u[i] - self.activity[i]
        model.list_limits()
        return model


cdef double entry(Sparse matrix, int i, int j) noexcept nogil:
    """The value of an entry that is known to be stored."""
    cdef Py_ssize_t low = matrix.start[j], high = matrix.start[j + 1] - 1, middle
    while low < high:
        middle = (low + high) // 2
        if matrix.row[middle] < i:
            low = middle + 1
        else:
            high = middle
    return matrix.value[low]


cdef int number_kept(int* position, Py_ssize_t size) noexcept:
    cdef int count = 0
    cdef Py_ssize_t i
    for i in range(size):
        if position[i] != REMOVED:
            position[i] = count
            count += 1
    return count


cdef Sparse submatrix(
    Sparse matrix, const int* row_position, int rows, const int* column_position, int columns
):
    cdef bint whole = rows == matrix.rows and columns == matrix.columns
    cdef Py_ssize_t j, k, count = matrix.nnz if whole else 0
    with nogil:
        for j in range(0 if whole else matrix.columns):
            if column_position[j] != REMOVED:
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    count += row_position[matrix.row[k]] != REMOVED
    cdef Sparse part = new_sparse(rows, columns, count)
    with nogil:
        if whole:
            memcpy(part.start, matrix.start, (columns + 1) * sizeof(int))
            memcpy(part.row, matrix.row, count * sizeof(int))
            memcpy(part.value, matrix.value, count * sizeof(double))
        count = 0
        for j in range(0 if whole else matrix.columns):
            if column_position[j] != REMOVED:
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    if row_position[matrix.row[k]] != REMOVED:
                        part.row[count] = row_position[matrix.row[k]]
                        part.value[count] = matrix.value[k]
                        count += 1
                part.start[column_position[j] + 1] = count
    return part
