"""The problem in the form that the engine iterates on, and the points of it."""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, isfinite
from libc.string cimport memcmp, memcpy, memset

from ipqp.data.arrays cimport ints, new_ints, new_reals, reals, view
from ipqp.data.cone_layout cimport ConeLayout
from ipqp.data.cone_rows cimport new_cone_rows, padded
from ipqp.data.sparse cimport Sparse
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.gil cimport is_brief
from ipqp.runtime.memory cimport Memory, new_memory
from ipqp.runtime.vectors cimport add_multiple, larger, smaller

cnp.import_array()


@cython.final
@cython.no_gc
cdef class Model:
    """Minimize ½ xᵀQx + cᵀx subject to lower ≤ v ≤ upper, where v = (x, Ax).

    Apart from the equality rows, each finite side is one of p bounds, with a slack s ≥ 0::

        sign[k] · (v[index[k]] − bound[k]) = s[k]

    The first `variable_bounds` of them are on x. Row i has those from first_bound[i] up to
    first_bound[i + 1]: none for an equality, two for a range.

    The rows after the `linear_rows` belong to the `cones`, and have the slacks Ax − lower. With the
    bounds' they make `slacks` in all, and `degree` counts a bound or a symmetric cone once, and any
    other cone three times. The Newton system has `system_columns` variables: x, and those that
    large cones add.

    In the caller's units, v is multiplied by `unit`, a multiplier by `cost_unit / unit`, and the
    objective by `cost_unit` before `constant` is added. `small_size` and `small_cost` are low but
    typical magnitudes of v and of the gradient, and `curvature` is the diagonal of Q.
    `size_unit` is the factor in every `unit` that the vectors decide, and the matrices do not.
    `largest_shift` is the most that presolve has subtracted from a row's bounds.
    """

    cdef int list_bounds(self) except -1:
        cdef int count = self.count_bounds()
        self.p, self.slacks = count, count + self.cones.rows
        self.degree = count + self.cones.count + 2 * self.cones.nonsymmetric
        self.index = self.memory.ints(count + self.m + 1)
        self.first_bound = self.index + count
        self.sign = self.memory.reals(2 * <Py_ssize_t> count)
        self.bound = self.sign + count
        if self.is_small:
            self.write_bounds()
        else:
            with nogil:
                self.write_bounds()
        self.first_bound[self.m] = count
        self.variable_bounds = self.first_bound[0]
        return 0

    cdef void write_bounds(self) noexcept nogil:
        cdef Py_ssize_t i, k = 0
        for i in range(self.n + self.m):
            if i >= self.n:
                self.first_bound[i - self.n] = k
                if self.lower[i] == self.upper[i] or i >= self.n + self.linear_rows:
                    continue
            if isfinite(self.lower[i]):
                self.index[k], self.sign[k], self.bound[k] = i, 1, self.lower[i]
                k += 1
            if isfinite(self.upper[i]):
                self.index[k], self.sign[k], self.bound[k] = i, -1, self.upper[i]
                k += 1

    cdef bint reread_bounds(self) noexcept:
        """Take new values from `lower` and `upper`, and say if the same bounds are still there."""
        cdef Py_ssize_t i, k
        for k in range(self.p):
            i = self.index[k]
            self.bound[k] = self.lower[i] if self.sign[k] > 0 else self.upper[i]
            if not isfinite(self.bound[k]):
                return False
        for i in range(self.m):
            if (self.lower[self.n + i] == self.upper[self.n + i]) != is_equality(self, i):
                return False
        return self.count_bounds() == self.p

    cdef int count_bounds(self) noexcept:
        cdef Py_ssize_t i
        cdef int count = 0
        for i in range(self.n + self.linear_rows):
            if i < self.n or self.lower[i] < self.upper[i]:
                count += (self.lower[i] > -INFINITY) + (self.upper[i] < INFINITY)
        return count

    cdef double curvature_unit(self) noexcept nogil:
        """What Q has been multiplied by since its equilibration."""
        return self.size_unit * self.size_unit / self.cost_unit

    cdef double stiffness(self) noexcept nogil:
        """The largest diagonal entry of Q, or its unit if it has none."""
        cdef double largest = 0
        cdef Py_ssize_t j
        for j in range(self.n):
            largest = larger(largest, self.curvature[j])
        return largest or self.curvature_unit()

    cdef tuple system_matrices(self):
        """With cones, the system has a Q and an A of its own."""
        if self.cone_rows is None:
            return self.Q, self.A
        return padded(self.Q, self.system_columns), self.cone_rows.system_matrix(self.A)

    cpdef NewtonSystem new_system(self, int threads):
        """The Newton system on these matrices, ready for a backend's analysis."""
        cdef Py_ssize_t i, count = self.variable_bounds
        cdef NewtonSystem system = NewtonSystem.__new__(NewtonSystem)
        Q, A = self.system_matrices()
        system.allocate(Q, A, count, threads)
        memcpy(system.index, self.index, count * sizeof(int))
        memcpy(system.sign, self.sign, count * sizeof(double))
        for i in range(self.m):
            system.set_equality(i, is_equality(self, i))
        return system

    cpdef bint take_over(self, NewtonSystem system):
        """Move the values into an analysed system if the patterns agree, and say if they do."""
        cdef Py_ssize_t i
        cdef Sparse Q, A
        Q, A = self.system_matrices()
        if not (
            Q.has_pattern_of(system.Q)
            and A.has_pattern_of(system.A)
            and self.variable_bounds == system.p
            and memcmp(self.index, system.index, system.p * sizeof(int)) == 0
            and memcmp(self.sign, system.sign, system.p * sizeof(double)) == 0
        ):
            return False
        for i in range(self.m):
            if system.equality[i] != is_equality(self, i):
                return False
        system.revision += overwrite(system.Q, Q) + overwrite(system.A, A)
        system.revision += self.is_rescaled
        self.is_rescaled = False
        if self.cone_rows is None:
            self.Q, self.A = system.Q, system.A
        return True

    cpdef Memory new_workspace(self):
        """One allocation with room for the arrays of a usual solve. More can still be taken."""
        cdef Py_ssize_t vectors = 34, pieces = 24
        return new_memory(vectors * (<Py_ssize_t> self.n + self.m + self.slacks), pieces)

    cpdef int curved_columns(self) noexcept:
        """How many variables appear in Q."""
        cdef Py_ssize_t j, count = 0
        for j in range(self.n):
            count += self.Q.start[j + 1] > self.Q.start[j]
        return count

    def largest_datum(self):
        """The largest magnitude in c and among the finite bounds."""
        cdef double largest = 0, value
        cdef Py_ssize_t i
        for i in range(self.n):
            largest = max(largest, abs(self.c[i]))
        for i in range(self.n + self.m):
            for value in (self.lower[i], self.upper[i]):
                largest = max(largest, abs(value) if isfinite(value) else 0)
        return largest

    def bounds(self):
        """Copies of index, sign and bound."""
        cdef cnp.ndarray index = new_ints(self.p)
        cdef cnp.ndarray sign = new_reals(self.p), bound = new_reals(self.p)
        memcpy(ints(index), self.index, self.p * sizeof(int))
        memcpy(reals(sign), self.sign, self.p * sizeof(double))
        memcpy(reals(bound), self.bound, self.p * sizeof(double))
        return index, sign, bound


cdef bint overwrite(Sparse target, Sparse source) noexcept:
    """Copy the values, and say whether any changed."""
    if target is source or memcmp(target.value, source.value, source.nnz * sizeof(double)) == 0:
        return False
    memcpy(target.value, source.value, source.nnz * sizeof(double))
    return True


cdef Model new_model(Sparse Q, Sparse A, ConeLayout cones):
    """An unscaled model, whose vectors the caller fills before it lists the bounds."""
    cdef Model model = Model.__new__(Model)
    cdef Py_ssize_t i, size = A.columns + A.rows
    model.Q, model.A, model.n, model.m = Q, A, A.columns, A.rows
    model.cones, model.linear_rows, model.system_columns = cones, A.rows - cones.rows, A.columns
    if cones.count:
        model.cone_rows = new_cone_rows(cones, A)
        model.system_columns += model.cone_rows.added_columns
    model.entries = size + Q.nnz + A.nnz
    model.is_small = is_brief(model.entries)
    model.memory = new_memory(12 * size + 1, 3)  # With room for the most bounds that there can be.
    model.lower = model.memory.reals(4 * size + 2 * <Py_ssize_t> model.n)
    model.upper = model.lower + size
    model.unit = model.upper + size
    model.inverse_unit = model.unit + size
    model.c = model.inverse_unit + size
    model.curvature = model.c + model.n
    model.size_unit = model.cost_unit = model.small_size = model.small_cost = 1
    for i in range(size):
        model.unit[i] = model.inverse_unit[i] = 1
    return model


@cython.no_gc
cdef class Point:
    """The variables x, the row multipliers y, and the multipliers z and slacks s of the rest.

    They lie side by side in that order, so that the unknowns of the Newton system come first. The
    variables that the system adds have room after x, and a point leaves them at zero.
    `is_on_faces` says that its s and z are kept on faces of their cones, and not inside.
    """

    def __init__(self, Model model not None, Memory memory=None):
        self.model = model
        self.size = model.system_columns + model.m + 2 * <Py_ssize_t> model.slacks
        self.memory = new_memory(self.size, 1) if memory is None else memory
        self.x_ = self.memory.reals(self.size)
        self.y_ = self.x_ + model.system_columns
        self.z_ = self.y_ + model.m
        self.s_ = self.z_ + model.slacks

    @property
    def x(self):
        return view(self.memory, self.x_, self.model.n, cnp.NPY_FLOAT64)

    @property
    def z(self):
        return view(self.memory, self.z_, self.model.slacks, cnp.NPY_FLOAT64)

    @property
    def s(self):
        return view(self.memory, self.s_, self.model.slacks, cnp.NPY_FLOAT64)

    cpdef clear(self):
        memset(self.x_, 0, self.size * sizeof(double))

    cpdef assign(self, Point other):
        memcpy(self.x_, other.x_, self.size * sizeof(double))

    cpdef move(self, Point direction, double primal_step, double dual_step):
        if is_brief(self.size):
            self.add(direction, primal_step, dual_step)
        else:
            with nogil:
                self.add(direction, primal_step, dual_step)

    cdef void add(self, Point direction, double primal_step, double dual_step) noexcept nogil:
        add_multiple(self.x_, primal_step, direction.x_, self.model.n)
        add_multiple(self.s_, primal_step, direction.s_, self.model.slacks)
        add_multiple(self.y_, dual_step, direction.y_, self.model.m)
        add_multiple(self.z_, dual_step, direction.z_, self.model.slacks)
        self.sum_row_multipliers()

    cpdef update_y(self):
        """Bring y in line with z. A method that Python can override cannot run without the GIL."""
        self.sum_row_multipliers()

    cdef void sum_row_multipliers(self) noexcept nogil:
        """An inequality row's y is the signed sum of its bounds' z, and a cone's is its z."""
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
        for k in range(self.model.cones.rows):
            self.y_[self.model.linear_rows + k] = self.z_[self.model.p + k]


@cython.final
@cython.no_gc
cdef class Direction(Point):
    """A solution of the Newton system, whose last rows ask that z·Δs + s·Δz = target.

    A full step along it removes the dual residual, and `residual_share` of the primal ones.
    `max_primal_step` and `max_dual_step` are the steps that reach the boundary of the cones.
    """

    def __init__(self, Model model not None, Memory memory not None):
        Point.__init__(self, model, memory)
        self.target = memory.scratch(model.slacks)

    cpdef void limit_steps(self, double primal_rate, double dual_rate) noexcept nogil:
        """Lower those two to the steps at which a value that changes at this rate reaches zero."""
        if primal_rate < 0:
            self.max_primal_step = smaller(self.max_primal_step, -1 / primal_rate)
        if dual_rate < 0:
            self.max_dual_step = smaller(self.max_dual_step, -1 / dual_rate)

    cpdef void blend_with(self, Direction base, double weight) noexcept nogil:
        """Keep this share of the way from `base`."""
        blend(self.x_, base.x_, weight, self.size)
        blend(self.target, base.target, weight, self.model.slacks)
        blend(&self.residual_share, &base.residual_share, weight, 1)

    cpdef (double, double) longest_steps(self):
        """The two maximum steps, up to a full one."""
        return smaller(1, self.max_primal_step), smaller(1, self.max_dual_step)

    cpdef double shorter_step(self) noexcept:
        return smaller(smaller(1, self.max_primal_step), smaller(1, self.max_dual_step))


cdef void blend(double* values, const double* base, double weight, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        values[i] = base[i] + weight * (values[i] - base[i])
