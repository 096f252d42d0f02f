"""The errors that an optimal answer may have."""

cimport cython
from libc.float cimport DBL_EPSILON, DBL_MIN

# So that one huge entry cannot excuse an error elsewhere, each entry is also held to this many
# tolerances, with its own terms as the size.
ENTRY_LEEWAY = 100
cdef double LEEWAY = ENTRY_LEEWAY
# Of the magnitudes of its terms: what summing them in another order changes in a sum, and what
# rounding x, y and z and then summing leaves in an error that should be zero.
cdef double ONE_ROUNDING = DBL_EPSILON / 2
cdef double ROUNDING_FLOOR = 2e-15
# A factorisation is accurate to about this share of the largest entry, in the scaled problem.
cdef double SOLVE_ROUNDING = 1e-14
# Beside its terms, an error of this share looks like none, however large it is beside the data.
cdef double DWARFED = 1e-10
# Double precision cannot show a gap below this share of the objective.
cdef double GAP_ROUNDING = 1e-15


@cython.final
@cython.no_gc
cdef class Units:
    """Low but typical sizes of each variable, row and entry of the gradient, and of the objective.

    Scaling found them. What presolve removed has an infinite unit.
    """

    def __init__(self, columns, rows, gradient, double objective):
        self.allocate(len(columns), len(rows), objective)
        self.columns[:], self.rows[:], self.gradient[:] = columns, rows, gradient

    cdef int allocate(self, Py_ssize_t n, Py_ssize_t m, double objective) except -1:
        self.n, self.m, self.objective, self.memory = n, m, objective, new_memory(2 * n + m, 1)
        self.of_column = self.memory.scratch(2 * n + m)
        self.of_gradient, self.of_row = self.of_column + n, self.of_column + 2 * n
        return 0

    @property
    def columns(self):
        return self.memory.view(self.of_column, self.n, cnp.NPY_FLOAT64)

    @property
    def rows(self):
        return self.memory.view(self.of_row, self.m, cnp.NPY_FLOAT64)

    @property
    def gradient(self):
        return self.memory.view(self.of_gradient, self.n, cnp.NPY_FLOAT64)


cdef inline void include_entry(Scale* scale, double value, double value_in_units) noexcept nogil:
    scale.size = larger(scale.size, fabs(value))
    scale.size_in_units = larger(scale.size_in_units, fabs(value_in_units))


@cython.final
@cython.no_gc
cdef class Tolerances:
    """Each error may be eps_abs + eps_rel · size.

    With `follows_data`, that also has to hold with eps_abs in each entry's own unit, so that small
    units excuse nothing; and an error at the level of rounding is always allowed.
    """

    def __init__(self, double eps_abs, double eps_rel, bint follows_data, Units units not None):
        self.eps_abs, self.eps_rel = eps_abs, eps_rel
        self.follows_data, self.units = follows_data, units

    cpdef double absolute(self, double unit) noexcept:
        """The absolute tolerance for a quantity of this unit."""
        return self.eps_abs * smaller(unit, 1) if self.follows_data else self.eps_abs

    cdef inline double stated(self, double size) noexcept nogil:
        return self.eps_abs + self.eps_rel * size + DBL_MIN

    cdef inline double of_entry(self, const Scale* scale, double terms, double unit) noexcept nogil:
        cdef double of_terms = LEEWAY * self.eps_rel * terms
        cdef double stated = smaller(self.stated(scale.size), LEEWAY * self.eps_abs + of_terms)
        if not self.follows_data:
            return stated + DBL_MIN
        cdef double in_unit = (self.eps_abs + SOLVE_ROUNDING * scale.size_in_units) * unit
        return larger(smaller(stated, in_unit + of_terms), ROUNDING_FLOOR * terms) + DBL_MIN

    cdef double of_gap(self, double objective) noexcept:
        return self.absolute(self.units.objective) + self.eps_rel * fabs(objective) + DBL_MIN

    cdef double floor_of_gap(self, double objective, double terms) noexcept:
        return ROUNDING_FLOOR * terms if self.follows_data else GAP_ROUNDING * fabs(objective)
