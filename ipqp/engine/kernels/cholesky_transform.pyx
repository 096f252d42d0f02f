"""A change of variables x = Tu that makes a small problem's curvature the identity: TᵀHT = I.

T is the inverse of H's Cholesky factor, and so is upper triangular. In u, the objective is a
squared distance, and each constraint has the *normal* Tᵀa.

H is Q over its largest diagonal entry, if that is positive definite. Otherwise EᵀE is added for the
equality rows E, which changes the objective by a constant wherever those rows hold.

A variable with a linear cost alone, which drives it to a bound, gets a slight curvature in H. Each
step starts from the true residuals, so that is a proximal term, and leaves the solution as it is.

Goldfarb and Idnani, Math. Prog. 27 (1983), section 4, where T is L⁻ᵀ.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport checked_reals
from ipqp.data.model cimport Model, is_equality
from ipqp.data.sparse cimport Sparse
from ipqp.runtime.columns cimport (
    BATCH,
    STRIP,
    add_columns,
    batch_dots,
    batch_subtract,
    dots_with_columns,
)
from ipqp.runtime.gil cimport is_brief
from ipqp.runtime.memory cimport new_memory
from ipqp.runtime.vectors cimport add_multiple, run_dot

from ipqp.engine import parameters

cnp.import_array()

cdef double PROXIMAL_CURVATURE = parameters.PROXIMAL_CURVATURE
cdef double TINY = parameters.TINY
cdef double WORST_CONDITION = parameters.WORST_CONDITION


@cython.final
@cython.no_gc
cdef class CholeskyTransform:
    """Holds T, and the normals of the model's variables and rows as far as they were asked for.

    It stays valid while the model's matrices do, except that Q may be multiplied by a number.
    """

    def __init__(self, Model model not None):
        cdef Py_ssize_t n = model.n, lines = model.n + model.m
        self.model, self.stride = model, (n + STRIP - 1) // STRIP * STRIP
        # The working set's arrays are in this allocation too.
        self.memory = new_memory((3 * n + lines + 16) * self.stride + 2 * (lines + model.p), 20)
        self.factor = self.memory.scratch((n + BATCH - 1) * self.stride)  # To end a whole batch.
        self.normals = self.memory.scratch(lines * self.stride)
        self.inverse_length = self.memory.reals(lines)
        self.batch = self.memory.reals(BATCH * self.stride)
        self.read_rows()

    def is_definite_with(self, diagonal):
        """Whether Q + diag(diagonal) is clearly positive definite. This spoils T."""
        self.read_curvature()
        cdef const double* added = checked_reals(diagonal, self.model.n)
        cdef double stiffness = self.model.stiffness()
        cdef Py_ssize_t j
        for j in range(self.model.n):
            self.factor[j + j * self.stride] += added[j] / stiffness
        return self.invert_factor()

    def compute(self, bint with_equalities):
        """Find T, and say whether H is definite enough for that."""
        self.read_curvature()
        self.add_proximal_terms()
        self.has_equalities = with_equalities
        if with_equalities:
            self.add_equalities()
        return self.invert_factor()

    cdef void read_rows(self) noexcept:
        """A row's place among the normals holds its own entries at first."""
        cdef Sparse A = self.model.A
        cdef double* rows = self.normals + A.columns * self.stride
        cdef Py_ssize_t j, k
        memset(rows, 0, A.rows * self.stride * sizeof(double))
        for j in range(A.columns):
            for k in range(A.start[j], A.start[j + 1]):
                rows[j + A.row[k] * self.stride] = A.value[k]

    cdef void read_curvature(self) noexcept:
        """Put H's upper triangle in the place of T."""
        cdef Sparse Q = self.model.Q
        cdef double scale = 1 / self.model.stiffness()
        cdef Py_ssize_t j, k
        memset(self.factor, 0, (Q.columns + BATCH - 1) * self.stride * sizeof(double))
        for j in range(Q.columns):
            if Q.start[j + 1] - Q.start[j] == Q.rows:
                add_multiple(self.factor + j * self.stride, scale, Q.value + Q.start[j], j + 1)
                continue
            for k in range(Q.start[j], Q.start[j + 1]):
                if Q.row[k] <= j:
                    self.factor[Q.row[k] + j * self.stride] = scale * Q.value[k]

    cdef void add_proximal_terms(self) noexcept:
        cdef Sparse Q = self.model.Q
        cdef Py_ssize_t j, k
        for k in range(self.model.variable_bounds):
            j = self.model.index[k]
            if Q.start[j] == Q.start[j + 1] and self.model.sign[k] * self.model.c[j] > 0:
                self.factor[j + j * self.stride] = PROXIMAL_CURVATURE

    cdef void add_equalities(self) noexcept:
        cdef Py_ssize_t i, j, n = self.model.n
        cdef const double* row
        for i in range(self.model.m):
            if is_equality(self.model, i):
                row = self.normals + (n + i) * self.stride
                for j in range(n):
                    if row[j] != 0:
                        add_multiple(self.factor + j * self.stride, row[j], row, j + 1)

    cdef bint invert_factor(self) noexcept:
        """Replace H by T. Column j is the unit vector, made H-orthogonal to those before it."""
        if is_brief(self.model.n * self.stride):
            return self.invert_batches()
        with nogil:
            is_definite = self.invert_batches()
        return is_definite

    cdef bint invert_batches(self) noexcept nogil:
        cdef Py_ssize_t first = 0
        while first < self.model.n and self.invert_batch(first):
            first += BATCH
        return first >= self.model.n

    cdef bint invert_batch(self, Py_ssize_t first) noexcept nogil:
        """Do so for the columns from `first`. Each one's row of the Cholesky factor is `known`."""
        cdef Py_ssize_t i, j, v, stride = self.stride
        cdef Py_ssize_t count = min(<Py_ssize_t> BATCH, self.model.n - first)
        cdef double* batch = self.factor + first * stride
        cdef double* known
        cdef double* column
        cdef double[BATCH] inverse
        cdef double pivot
        batch_dots(self.factor, stride, first, batch, self.batch)
        for v in range(count):
            j, known, column = first + v, self.batch + v * stride, batch + v * stride
            for i in range(first, j):
                known[i] = column[i] - run_dot(self.batch + (i - first) * stride, i, known)
                known[i] *= inverse[i - first]
            pivot = column[j] - run_dot(known, j, known)
            if not (pivot > 0 and WORST_CONDITION * pivot > column[j]):
                return False
            inverse[v] = 1 / sqrt(pivot)
            memset(column, 0, j * sizeof(double))
            column[j] = 1
        batch_subtract(self.factor, stride, first, self.batch, batch)
        for v in range(count):
            j, known, column = first + v, self.batch + v * stride, batch + v * stride
            for i in range(first, j):
                add_multiple(column, -known[i], self.factor + i * stride, i + 1)
            for i in range(j + 1):
                column[i] *= inverse[v]
        return True

    cdef void transform_gradient(self, const double* gradient, double* image) noexcept nogil:
        """image = Tᵀ gradient, for padded vectors."""
        dots_with_columns(self.factor, self.stride, self.model.n, True, gradient, image)

    cdef void recover_x(self, const double* u, double* x) noexcept nogil:
        """x = Tu, for padded vectors."""
        memset(x, 0, self.stride * sizeof(double))
        add_columns(self.factor, self.stride, self.model.n, True, u, 1, x)

    cdef const double* normal(self, Py_ssize_t line) noexcept nogil:
        """That of a variable, or of row `line` − n. This also sets its `inverse_length`."""
        cdef double* normal = self.normals + line * self.stride
        cdef Py_ssize_t j, n = self.model.n
        if self.inverse_length[line]:
            return normal
        if line < n:
            for j in range(self.stride):
                normal[j] = self.factor[line + j * self.stride] if j < n else 0
        else:
            memcpy(self.batch, normal, self.stride * sizeof(double))
            self.transform_gradient(self.batch, normal)
        self.measure(line)
        return normal

    cdef void transform_equalities(self) noexcept nogil:
        """All their normals are needed, so those that lie together are found in batches."""
        cdef Py_ssize_t i, line, run = 0, n = self.model.n
        cdef double* normals
        for i in range(self.model.m):
            run = run + 1 if is_equality(self.model, i) else 0
            if run == BATCH:
                normals, run = self.normals + (n + i + 1 - BATCH) * self.stride, 0
                memcpy(self.batch, normals, BATCH * self.stride * sizeof(double))
                batch_dots(self.factor, self.stride, n, self.batch, normals)
                for line in range(n + i + 1 - BATCH, n + i + 1):
                    self.measure(line)

    cdef inline void measure(self, Py_ssize_t line) noexcept nogil:
        cdef const double* normal = self.normals + line * self.stride
        self.inverse_length[line] = 1 / sqrt(run_dot(normal, self.stride, normal) + TINY)
