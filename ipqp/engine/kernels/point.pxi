"""An iterate, and a direction from it."""

cimport cython
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport keep_gil_if_few, view
from ipqp.runtime.memory cimport Memory, new_memory
from ipqp.runtime.vectors cimport add_multiple, larger, smaller

from ipqp.engine import parameters


cdef extern from "bounds.h" nogil:
    double products_after(
        const double* s, const double* ds, double primal_step, const double* z, const double* dz,
        double dual_step, Py_ssize_t size,
    )

cdef double LEAST_APPROACH = parameters.LEAST_APPROACH
cdef double CLOSEST_APPROACH = parameters.CLOSEST_APPROACH


@cython.no_gc
cdef class Point:
    """The variables x, the row multipliers y, and each bound's multiplier z and slack s.

    They lie side by side in that order, so that the unknowns of the Newton system come first.
    """

    def __init__(self, Model model not None, Memory memory=None):
        self.model, self.size = model, model.n + model.m + 2 * <Py_ssize_t> model.p
        self.memory = new_memory(self.size, 1) if memory is None else memory
        self.x_ = self.memory.reals(self.size)
        self.y_ = self.x_ + model.n
        self.z_ = self.y_ + model.m
        self.s_ = self.z_ + model.p

    @property
    def x(self):
        return view(self.memory, self.x_, self.model.n, cnp.NPY_FLOAT64)

    @property
    def z(self):
        return view(self.memory, self.z_, self.model.p, cnp.NPY_FLOAT64)

    @property
    def s(self):
        return view(self.memory, self.s_, self.model.p, cnp.NPY_FLOAT64)

    cpdef reset(self):
        """x = 0 and y = 0, with s = z = 1."""
        cdef Py_ssize_t k
        memset(self.x_, 0, self.model.n * sizeof(double))
        memset(self.y_, 0, self.model.m * sizeof(double))
        for k in range(self.model.p):
            self.s_[k] = self.z_[k] = 1

    cdef void clear(self) noexcept:
        memset(self.x_, 0, self.size * sizeof(double))

    cpdef assign(self, Point other):
        memcpy(self.x_, other.x_, self.size * sizeof(double))

    cpdef move(self, Point direction, double primal_step, double dual_step):
        keep_gil_if_few(self.size)
        with nogil:
            add_multiple(self.x_, primal_step, direction.x_, self.model.n)
            add_multiple(self.s_, primal_step, direction.s_, self.model.p)
            add_multiple(self.y_, dual_step, direction.y_, self.model.m)
            add_multiple(self.z_, dual_step, direction.z_, self.model.p)
            self.sum_row_multipliers()

    cdef (double, double) step_lengths(self, Direction direction, double share):
        """Mehrotra's rule: stop where the blocking product is `share` of the mean product."""
        cdef const double* s = self.s_
        cdef const double* z = self.z_
        cdef const double* ds = direction.s_
        cdef const double* dz = direction.z_
        cdef double primal, dual
        primal, dual = direction.longest_steps()
        cdef double kept = share * self.mu_after(direction, primal, dual)
        cdef Py_ssize_t p = self.model.p
        return (
            damped_step(s, ds, direction.primal_reach, z, dz, dual, kept, p),
            damped_step(z, dz, direction.dual_reach, s, ds, primal, kept, p),
        )

    cdef double mu_after(self, Point direction, double primal_step, double dual_step) noexcept:
        """The mean of s·z after a move."""
        return products_after(
            self.s_, direction.s_, primal_step, self.z_, direction.z_, dual_step, self.model.p
        ) / max(self.model.p, 1)

    def update_y(self):
        """Bring y in line with z, after z was written from Python."""
        self.sum_row_multipliers()

    cdef void sum_row_multipliers(self) noexcept nogil:
        """An inequality row's y is the signed sum of its bounds' z."""
        cdef const int* index = self.model.index
        cdef const double* sign = self.model.sign
        cdef Py_ssize_t k, row, previous_row = -1
        for k in range(self.model.variable_bounds, self.model.p):
            row = index[k] - self.model.n
            if row == previous_row:
                self.y_[row] += sign[k] * self.z_[k]
            else:
                self.y_[row] = sign[k] * self.z_[k]
            previous_row = row


@cython.final
@cython.no_gc
cdef class Direction(Point):
    """A solution of the Newton system, whose last rows ask that z·Δs + s·Δz = target.

    A full step along it removes the dual residual, and `residual_share` of the primal ones.
    `primal_reach` and `dual_reach` are the steps at which a slack or a multiplier reaches zero.
    """

    def __init__(self, Model model not None, Memory memory not None):
        Point.__init__(self, model, memory)
        self.target = memory.scratch(model.p)

    cpdef (double, double) longest_steps(self):
        return smaller(1, self.primal_reach), smaller(1, self.dual_reach)

    cdef double shorter_step(self) noexcept:
        return smaller(smaller(1, self.primal_reach), smaller(1, self.dual_reach))


cdef double damped_step(
    const double* value, const double* change, double reach, const double* partner,
    const double* partner_change, double partner_step, double kept, Py_ssize_t size,
) noexcept nogil:
    """The step that leaves the product of the blocking value and its partner at `kept`."""
    cdef double product, fraction = LEAST_APPROACH
    cdef Py_ssize_t k
    if LEAST_APPROACH * reach >= 1:
        return 1
    for k in range(size):
        # The blocking value is the one that `reach` takes to zero, but for rounding.
        if value[k] + reach * change[k] <= 1e-12 * value[k]:
            product = value[k] * (partner[k] + partner_step * partner_change[k])
            if product > 0:
                fraction = smaller(larger(1 - kept / product, LEAST_APPROACH), CLOSEST_APPROACH)
            break
    return smaller(1, fraction * reach)
