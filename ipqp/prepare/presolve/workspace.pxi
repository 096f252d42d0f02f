"""The problem as presolve changes it, and the lists of what is worth looking at again."""

cimport cython
from libc.math cimport INFINITY

from ipqp.data.arrays cimport checked_reals
from ipqp.data.compiled cimport Memory, Sparse

# The flags of a row or a column.
cdef enum:
    GONE = 1
    # Updates change its bounds. So it stays, and no reduction relies on them.
    BOUNDS_VARY = 2
    # Updates change the column's cost, and no reduction relies on that.
    COST_VARIES = 4
    # The column has entries of Q off the diagonal, or a negative one on it. It goes only if the
    # constraints fix it, so that no reduction hides a nonconvex Q.
    COUPLED = 8


# A queue of rows or of columns, in which none is twice. It wraps around in `items`.
cdef struct Agenda:
    int* items
    int* is_listed
    int first, size, capacity


@cython.final
cdef class Workspace:
    """Whatever belongs to a row or a column that is gone stays as it was at its removal."""

    cdef Matrix matrix
    cdef Sparse Q
    cdef Memory memory
    cdef int n, m, columns_left, rows_left
    # By column. `curvature` is the diagonal of Q, and `cost_terms` the magnitude of a cost's terms.
    cdef Interval* bounds
    cdef double* cost
    cdef double* cost_terms
    cdef double* curvature
    cdef int* column_flags
    # By row. `shift` is the activity that has moved to its bounds, and `shift_terms` its magnitude.
    cdef Interval* row_bounds
    cdef double* shift
    cdef double* shift_terms
    cdef int* row_flags
    cdef Activity* activity
    # The rows and columns that have changed, those that are trivial now, and the columns whose rows
    # have yet to hear of a new bound.
    cdef Agenda changed_rows, changed_columns, trivial_rows, fixed_columns, rebounded_columns
    cdef Step* steps
    cdef Py_ssize_t step_count
    cdef double visits_left
    cdef int tally[RULES]

    def __init__(self, arrays):
        cdef Sparse A = arrays.A
        cdef Py_ssize_t n = A.columns, m = A.rows
        self.matrix, self.Q, self.memory = Matrix(A), arrays.Q, Memory()
        self.n = self.columns_left = n
        self.m = self.rows_left = m
        self.bounds = <Interval*> self.memory.reals(5 * n + 4 * m)
        self.row_bounds = self.bounds + n
        self.cost = <double*> (self.row_bounds + m)
        self.cost_terms = self.cost + n
        self.curvature = self.cost_terms + n
        self.shift = self.curvature + n
        self.shift_terms = self.shift + m
        self.column_flags = self.memory.ints(n + m)
        self.row_flags = self.column_flags + n
        self.activity = <Activity*> self.memory.scratch(m * sizeof(Activity) // 8)
        # A row or a column takes at most two steps with it.
        self.steps = <Step*> self.memory.scratch(2 * (n + m) * sizeof(Step) // 8)
        self.changed_rows, self.trivial_rows = self.new_agenda(m), self.new_agenda(m)
        self.changed_columns, self.fixed_columns = self.new_agenda(n), self.new_agenda(n)
        self.rebounded_columns = self.new_agenda(n)
        self.visits_left = MOST_VISITS * self.size()
        self.read_bounds(self.bounds, checked_reals(arrays.lb, n), checked_reals(arrays.ub, n), n)
        self.read_bounds(self.row_bounds, checked_reals(arrays.l, m), checked_reals(arrays.u, m), m)
        self.read_costs(checked_reals(arrays.c, n))
        self.read_curvature()

    cdef Agenda new_agenda(self, Py_ssize_t capacity) except *:
        cdef int* items = self.memory.ints(2 * capacity)
        return Agenda(items, items + capacity, 0, 0, capacity)

    cdef void read_bounds(
        self, Interval* target, const double* lower, const double* upper, Py_ssize_t size
    ) noexcept:
        cdef Py_ssize_t i
        for i in range(size):
            target[i] = Interval(lower[i], upper[i])

    cdef void read_costs(self, const double* c) noexcept:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.cost[j], self.cost_terms[j] = c[j], abs(c[j])

    cdef void read_curvature(self) noexcept:
        cdef Py_ssize_t j, k
        for j in range(self.n):
            if self.Q.start[j + 1] - self.Q.start[j] > 1:
                self.column_flags[j] |= COUPLED
            elif self.Q.start[j + 1] > self.Q.start[j]:
                k = self.Q.start[j]
                if self.Q.row[k] == j and self.Q.value[k] >= 0:
                    self.curvature[j] = self.Q.value[k]
                else:
                    self.column_flags[j] |= COUPLED

    cdef inline double size(self) noexcept nogil:
        return self.matrix.nnz + <double> self.rows_left + self.columns_left

    cdef inline bint is_linear(self, int j) noexcept nogil:
        return self.curvature[j] == 0 and not self.column_flags[j] & COUPLED

    cdef inline bint is_equality(self, int i) noexcept nogil:
        return self.row_bounds[i].lower == self.row_bounds[i].upper

    cdef inline Step* record(self, Kind kind, int row, int column) noexcept nogil:
        cdef Step* step = &self.steps[self.step_count]
        step.kind, step.row, step.column = kind, row, column
        self.step_count += 1
        return step

    cdef inline void note_row(self, int i) noexcept nogil:
        add_to(&self.changed_rows, i)
        if self.matrix.rows[i].size <= 1:
            add_to(&self.trivial_rows, i)

    cdef void set_bounds(self, int j, Interval bounds) noexcept nogil:
        self.bounds[j] = bounds
        add_to(&self.changed_columns, j)
        add_to(&self.fixed_columns if bounds.lower == bounds.upper else &self.rebounded_columns, j)

    cdef inline void shift_row(self, int i, double activity) noexcept nogil:
        """Move a constant from the row's activity to its bounds."""
        cdef Interval* bounds = &self.row_bounds[i]
        self.shift[i] += activity
        self.shift_terms[i] += abs(activity)
        bounds.lower = unless_rounding(bounds.lower - activity, self.shift_terms[i])
        bounds.upper = unless_rounding(bounds.upper - activity, self.shift_terms[i])

    cdef void remove_row(self, int i) noexcept nogil:
        cdef Line row = self.matrix.rows[i]
        cdef int k
        self.matrix.detach(row, self.matrix.columns, self.matrix.rows)
        self.row_flags[i] |= GONE
        self.rows_left -= 1
        for k in range(row.size):
            add_to(&self.changed_columns, row.entries[k].index)

    cdef void remove_column(self, int j) noexcept nogil:
        cdef Line column = self.matrix.columns[j]
        cdef int k
        self.matrix.detach(column, self.matrix.rows, self.matrix.columns)
        self.column_flags[j] |= GONE
        self.columns_left -= 1
        for k in range(column.size):
            self.note_row(column.entries[k].index)

    cdef void fix_column(self, int j, double value, int sides) noexcept nogil:
        cdef Line column = self.matrix.columns[j]
        cdef Step* step = self.record(FIXED_COLUMN, ABSENT, j)
        cdef int k
        step.value, step.sides = value, sides
        if value != 0:
            for k in range(column.size):
                self.shift_row(column.entries[k].index, column.entries[k].value * value)
        self.remove_column(j)


cdef inline void add_to(Agenda* agenda, int item) noexcept nogil:
    cdef Py_ssize_t end = <Py_ssize_t> agenda.first + agenda.size
    if not agenda.is_listed[item]:
        agenda.items[end if end < agenda.capacity else end - agenda.capacity] = item
        agenda.is_listed[item] = True
        agenda.size += 1


cdef inline int take_from(Agenda* agenda) noexcept nogil:
    cdef int item = agenda.items[agenda.first]
    agenda.first = agenda.first + 1 if agenda.first + 1 < agenda.capacity else 0
    agenda.is_listed[item] = False
    agenda.size -= 1
    return item


cdef Interval UNBOUNDED = Interval(-INFINITY, INFINITY)
