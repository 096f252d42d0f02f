"""A change of variables x = Tu that makes a small problem's curvature the identity: TᵀHT = I.

T is the inverse of H's Cholesky factor, and so is upper triangular. In u, the objective is a
squared distance, and each constraint has the *normal* Tᵀa.

H is Q over its largest diagonal entry, if that is positive definite. Otherwise EᵀE is added for the
equality rows E, which changes the objective by a constant wherever those rows hold.
"""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport add_multiple, checked_reals
from ipqp.data.compiled cimport Sparse, new_memory

from ipqp.engine import parameters


cdef extern from "columns.h" nogil:
    enum:
        STRIP

    void dots_with_columns(
        const double* matrix, Py_ssize_t stride, int columns, bint is_upper, const double* x,
        double* dots,
    )
    void add_columns(
        const double* matrix, Py_ssize_t stride, int columns, bint is_upper, const double* weight,
        double scale, double* target,
    )
    void rotate_columns(double* a, double* b, Py_ssize_t stride, double cosine, double sine)


cdef extern from "ipqp/data/runs.h" nogil:
    double run_dot(const double* a, Py_ssize_t size, const double* y)

cdef double WORST_CONDITION = parameters.WORST_CONDITION


@cython.final
@cython.no_gc
cdef class Whitening:
    """Holds T, and the normals of the model's variables and rows as far as they were asked for.

    It stays valid while the model's matrices do, except that Q may be multiplied by a number.
    """

    def __init__(self, Model model not None):
        cdef Py_ssize_t n = model.n, lines = model.n + model.m
        self.model, self.stride = model, (n + STRIP - 1) // STRIP * STRIP
        # The working set's arrays are in this allocation too.
        self.memory = new_memory((3 * n + lines + 12) * self.stride + 2 * (lines + model.p), 20)
        self.factor = self.memory.scratch(n * self.stride)
        self.normals = self.memory.scratch(lines * self.stride)
        self.inverse_length = self.memory.reals(lines)
        self.column = self.memory.reals(self.stride)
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
        memset(self.factor, 0, Q.columns * self.stride * sizeof(double))
        for j in range(Q.columns):
            if Q.start[j + 1] - Q.start[j] == Q.rows:
                add_multiple(self.factor + j * self.stride, scale, Q.value + Q.start[j], j + 1)
                continue
            for k in range(Q.start[j], Q.start[j + 1]):
                if Q.row[k] <= j:
                    self.factor[Q.row[k] + j * self.stride] = scale * Q.value[k]

    cdef void add_equalities(self) noexcept:
        cdef Py_ssize_t i, j, n = self.model.n
        cdef const double* row
        for i in range(self.model.m):
            if self.model.bounds_of_row(i) == 0:
                row = self.normals + (n + i) * self.stride
                for j in range(n):
                    if row[j] != 0:
                        add_multiple(self.factor + j * self.stride, row[j], row, j + 1)

    cdef bint invert_factor(self) noexcept:
        """Replace H by T. Column j is the unit vector, made H-orthogonal to those before it."""
        cdef double* known = self.column  # The entries of row j of the Cholesky factor.
        cdef double* column
        cdef double diagonal, pivot
        cdef Py_ssize_t i, j
        cdef bint is_definite = True
        with nogil:
            for j in range(self.model.n):
                column = self.factor + j * self.stride
                dots_with_columns(self.factor, self.stride, j, True, column, known)
                diagonal = column[j]
                pivot = diagonal - run_dot(known, j, known)
                is_definite = pivot > 0 and WORST_CONDITION * pivot > diagonal
                if not is_definite:
                    break
                pivot = 1 / sqrt(pivot)
                for i in range(j):
                    column[i] = 0
                column[j] = pivot
                add_columns(self.factor, self.stride, j, True, known, -pivot, column)
        return is_definite

    cdef void whiten(self, const double* gradient, double* image) noexcept nogil:
        """image = Tᵀ gradient, for padded vectors."""
        dots_with_columns(self.factor, self.stride, self.model.n, True, gradient, image)

    cdef void unwhiten(self, const double* u, double* x) noexcept nogil:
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
            memcpy(self.column, normal, self.stride * sizeof(double))
            self.whiten(self.column, normal)
        self.inverse_length[line] = 1 / sqrt(run_dot(normal, self.stride, normal) + TINY)
        return normal
