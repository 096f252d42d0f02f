"""Presolve as the driver sees it: a smaller problem, and the maps between the two."""

cimport cython
from libc.math cimport INFINITY

from ipqp.data.arrays cimport checked_reals, new_reals, reals
from ipqp.data.compiled cimport Sparse, unchecked_arrays

from ipqp.engine.units import Units
from ipqp.prepare.noise import without_probable_noise


@cython.final
cdef class Presolve:
    """Reduces a problem, in ways that hold for any values of the entries that are `varying`.

    Those are the positions of some costs, of some columns' bounds and of some rows' bounds.
    """

    cdef Workspace work
    cdef Sparse Q, A
    cdef int* position  # Each column's and then each row's in the reduced problem, or REMOVED.
    cdef Py_ssize_t n, m
    cdef readonly double share_left

    def __init__(self, arrays, varying=None):
        arrays, noise_entries = without_probable_noise(arrays)
        cdef Workspace work = Workspace(arrays)
        cdef double size = work.size() + noise_entries
        work.tally[NEGLIGIBLE_ENTRIES] = noise_entries
        self.work, self.n, self.m = work, work.n, work.m
        if varying is not None:
            self.set_apart(varying)
        reduce(work)
        self.share_left = work.size() / size

    cdef int set_apart(self, varying) except -1:
        cdef Workspace work = self.work
        cdef Py_ssize_t i, j
        for j in varying.costs:
            work.column_flags[j] |= COST_VARIES
        for j in varying.columns:
            work.column_flags[j] |= BOUNDS_VARY
            work.bounds[j] = UNBOUNDED
        for i in varying.rows:
            work.row_flags[i] |= BOUNDS_VARY
            work.row_bounds[i] = UNBOUNDED
        return 0

    @property
    def tally(self):
        """How often each kind of reduction was made."""
        return {RULE_NAMES[k]: self.work.tally[k] for k in range(RULES) if self.work.tally[k]}

    @property
    def largest_shift(self):
        """The most activity that has moved to a row's bounds, and taken their last digits."""
        cdef double largest = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            largest = max(largest, self.work.shift_terms[i])
        return largest

    def reduced(self, arrays):
        """The reduced problem and its objective's constant, with the varying entries of `arrays`.

        Postsolve then holds for those.
        """
        cdef Workspace work = self.work
        cdef Py_ssize_t k
        if self.position == NULL:
            self.build_matrices()
        work.read_costs(checked_reals(arrays.c, self.n))
        for k in range(work.step_count):
            if work.steps[k].kind == SUBSTITUTION:
                pass_cost_on(work, &work.steps[k])
        c, constant = reduced_costs(work, self.position)
        lb, ub = reduced_bounds(
            work.bounds, work.column_flags, NULL, self.position, work.columns_left,
            arrays.lb, arrays.ub,
        )
        l, u = reduced_bounds(
            work.row_bounds, work.row_flags, work.shift, self.position + self.n, work.rows_left,
            arrays.l, arrays.u,
        )
        return unchecked_arrays(self.Q, c, self.A, l, u, lb, ub), constant

    cdef int build_matrices(self) except -1:
        cdef Workspace work = self.work
        cdef int* position = work.memory.ints(self.n + self.m)
        cdef Py_ssize_t i
        for i in range(self.n):
            position[i] = REMOVED if work.column_flags[i] & GONE else 0
        for i in range(self.m):
            position[self.n + i] = REMOVED if work.row_flags[i] & GONE else 0
        number_kept(position, self.n)
        number_kept(position + self.n, self.m)
        self.Q = reduced_curvature(work, position)
        self.A = reduced_rows(work, position, position + self.n)
        self.position = position
        return 0

    def restore(self, x, y, z):
        """The caller's x, y and z for those of the reduced problem."""
        x, y, z = self.by_column(x, 0), self.by_row(y, 0), self.by_column(z, 0)
        cdef double* xs = reals(x)
        cdef double* ys = reals(y)
        cdef double* zs = reals(z)
        with nogil:
            restore_variables(self.work, xs, zs, False)
            add_coupled_slopes(self.work, xs, zs)
            restore_multipliers(self.work, ys, zs)
        return x, y, z

    def restore_ray(self, x):
        x = self.by_column(x, 0)
        unused_slopes = new_reals(self.n)
        restore_variables(self.work, reals(x), reals(unused_slopes), True)
        return x

    def restore_farkas(self, y):
        cdef cnp.ndarray z = new_reals(self.A.columns)
        self.A.transposed_product(checked_reals(y, self.A.rows), reals(z))
        y, z = self.by_row(y, 0), self.by_column(-z, 0)
        restore_multipliers(self.work, reals(y), reals(z))
        return y

    def kept_columns(self, values):
        """The entries of a vector by column that belong to the reduced problem."""
        checked_reals(values, self.n)
        return gathered(values, self.position, self.A.columns)

    def restore_units(self, units):
        columns, rows = self.by_column(units.columns, INFINITY), self.by_row(units.rows, INFINITY)
        restore_column_units(self.work, reals(columns))
        restore_row_units(self.work, reals(columns), reals(rows))
        return Units(columns, rows, units.objective)

    def project(self, x, y, z):
        """The reduced problem's x, y and z for the caller's."""
        x, y, z = x.copy(), y.copy(), z.copy()
        repeat_steps(
            self.work, checked_reals(x, self.n), checked_reals(y, self.m), checked_reals(z, self.n)
        )
        return (
            gathered(x, self.position, self.A.columns),
            gathered(y, self.position + self.n, self.A.rows),
            gathered(z, self.position, self.A.columns),
        )

    cdef cnp.ndarray by_column(self, kept, double filling):
        return scattered(checked_reals(kept, self.A.columns), self.position, self.n, filling)

    cdef cnp.ndarray by_row(self, kept, double filling):
        return scattered(checked_reals(kept, self.A.rows), self.position + self.n, self.m, filling)


cdef cnp.ndarray scattered(
    const double* kept, const int* position, Py_ssize_t size, double filling
):
    cdef cnp.ndarray whole = new_reals(size)
    cdef Py_ssize_t i
    for i in range(size):
        reals(whole)[i] = filling if position[i] == REMOVED else kept[position[i]]
    return whole


cdef cnp.ndarray gathered(cnp.ndarray whole, const int* position, Py_ssize_t left):
    cdef cnp.ndarray kept = new_reals(left)
    cdef Py_ssize_t i
    for i in range(len(whole)):
        if position[i] != REMOVED:
            reals(kept)[position[i]] = reals(whole)[i]
    return kept
