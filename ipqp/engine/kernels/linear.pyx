"""The calls to the backend, and the steps of GMRES that refine its solutions.

GMRES has the factorisation as its preconditioner. It keeps corrections whose images are
orthonormal, and takes the combination of them that leaves the least error. Each comes from the
latest error, which is the form known as GCR.

Saad, "Iterative Methods for Sparse Linear Systems" (2003), sections 6.5 and 6.9.
"""

cimport cython
cimport numpy as cnp
from cpython.time cimport perf_counter
from libc.math cimport sqrt
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport checked_reals, new_reals, reals
from ipqp.data.model cimport Point
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.gil cimport is_brief
from ipqp.runtime.memory cimport Memory
from ipqp.runtime.vectors cimport add_multiple, dot

import numpy as np

from ipqp.errors import FactorizationError

cnp.import_array()


@cython.final
cdef class LinearSolver:
    """Solves a `NewtonSystem`, of whose diagonals P and R the part `shift` is regularisation.

    `weight` is the inverse of the error that refinement may leave in each equation, and
    `error_norm` is the 2-norm of the errors with those weights.
    """

    def __init__(self, NewtonSystem system not None, backend, Memory memory not None):
        self.system, self.backend, self.memory = system, backend, memory
        self.compiled_entry = backend.compiled_entry()
        if self.compiled_entry is not None:
            factor, solve, context, _ = self.compiled_entry
            self.compiled_factor = <CompiledFactor> <uintptr_t> factor
            self.compiled_solve = <CompiledSolve> <uintptr_t> solve
            self.context = <void*> <uintptr_t> context
        self.size = system.n + system.m + system.p
        self.shift = self.memory.scratch(5 * self.size + system.n)
        self.row_shift = self.shift + system.n
        self.weight = self.shift + self.size
        self.error = self.weight + self.size
        self.scratch = self.error + self.size
        self.rhs = self.scratch + self.size
        self.Qdx = self.rhs + self.size

    cpdef int factor(self) except -1 nogil:
        cdef double began = perf_counter()
        if self.compiled_factor == NULL:
            with gil:
                self.backend.factor(self.system)
        else:
            self.system.write_reduced_diagonal(self.scratch)
            check_status(self.compiled_factor(self.context, self.scratch))
        self.factor_seconds += perf_counter() - began
        return 0

    cpdef int solve_for(self, Point direction) except -1 nogil:
        """Solve with `rhs`, for the direction's x, y and z."""
        return self.solve(self.rhs, direction.x_)

    cdef int solve(self, const double* rhs, double* solution) except -1 nogil:
        cdef double began = perf_counter()
        if self.compiled_solve == NULL:
            with gil:
                solve_in_python(self.backend, rhs, solution, self.size)
        else:
            self.system.write_reduced_rhs(rhs, solution)
            check_status(self.compiled_solve(self.context, solution))
            self.system.expand_in_place(rhs, solution)
        self.solve_seconds += perf_counter() - began
        return 0

    cpdef void begin_refinement(self, Point direction, bint is_exact) noexcept nogil:
        """Find a solution's error in the system as factored or, if `is_exact`, without `shift`."""
        cdef Py_ssize_t i
        self.solution, self.is_exact, self.basis_size = direction.x_, is_exact, 0
        self.multiply(self.solution, self.error)
        for i in range(self.size):
            self.error[i] = (self.rhs[i] - self.error[i]) * self.weight[i]
        self.error_norm = norm(self.error, self.size)

    cpdef bint add_correction(self) except -1:
        """Take one step of GMRES, and say whether there was one to take."""
        if self.basis_size == MOST_CORRECTIONS:
            return False
        if is_brief(self.size + self.system.Q.nnz + self.system.A.nnz):
            return self.correct()
        with nogil:
            is_corrected = self.correct()
        return is_corrected

    cdef bint correct(self) except -1 nogil:
        cdef int last = self.basis_size
        if not self.extend_basis(last):
            return False
        cdef double overlap = dot(self.images[last], self.error, self.size)
        add_multiple(self.solution, overlap, self.corrections[last], self.size)
        add_multiple(self.error, -overlap, self.images[last], self.size)
        self.error_norm, self.basis_size = norm(self.error, self.size), last + 1
        return True

    cdef int extend_basis(self, int count) except -1 nogil:
        """Add a correction whose weighted image is orthonormal to the others', if one exists."""
        cdef Py_ssize_t i, size = self.size
        if self.corrections[count] == NULL:
            self.images[count] = self.memory.scratch(size)
            self.corrections[count] = self.memory.scratch(size)
        cdef double* correction = self.corrections[count]
        cdef double* image = self.images[count]
        cdef double overlap, length
        for i in range(size):
            self.scratch[i] = self.error[i] / self.weight[i]
        self.solve(self.scratch, correction)
        self.multiply(correction, image)
        for i in range(size):
            image[i] *= self.weight[i]
        for i in range(count):
            overlap = dot(image, self.images[i], size)
            add_multiple(correction, -overlap, self.corrections[i], size)
            add_multiple(image, -overlap, self.images[i], size)
        length = norm(image, size)
        # What is left may be rounding alone, or the solve may have overflowed.
        if not 1e-9 * self.error_norm < length < 1e100:
            return False
        for i in range(size):
            correction[i] *= 1 / length
            image[i] *= 1 / length
        return True

    cdef void multiply(self, const double* vector, double* image) noexcept nogil:
        cdef Py_ssize_t i, j, k, n = self.system.n, m = self.system.m
        cdef const double* dx = vector
        cdef const double* dy = dx + n
        cdef const double* dz = dy + m
        cdef double* f = image
        cdef double* g = f + n
        cdef double* h = g + m
        cdef const double* sign = self.system.sign
        cdef double removed = 1 if self.is_exact else 0
        if self.system.Q.nnz:
            self.system.Q.transposed_product(dx, self.Qdx)
        else:
            memset(self.Qdx, 0, n * sizeof(double))
        self.system.A.products(dx, dy, g, f)
        for j in range(n):
            f[j] = self.Qdx[j] + (self.system.P[j] - removed * self.shift[j]) * dx[j] - f[j]
        for i in range(m):
            g[i] += (self.system.R[i] - removed * self.shift[n + i]) * dy[i]
        for k in range(self.system.p):
            j = self.system.index[k]
            f[j] -= sign[k] * dz[k]
            h[k] = self.system.z[k] * sign[k] * dx[j] + self.system.s[k] * dz[k]

    cpdef double perturbation(self, Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
        """The weighted error that `shift` leaves in these equations."""
        cdef Py_ssize_t i
        for i in range(begin, end):
            self.scratch[i] = self.shift[i] * self.solution[i] * self.weight[i]
        return norm(self.scratch + begin, end - begin)


cdef inline double norm(const double* vector, Py_ssize_t size) noexcept nogil:
    return sqrt(dot(vector, vector, size))


cdef int check_status(int status) except -1 nogil:
    if status != 0:
        with gil:
            raise FactorizationError(f"the backend's compiled entry returned {status}")
    return 0


cdef int solve_in_python(backend, const double* rhs, double* solution, Py_ssize_t size) except -1:
    cdef cnp.ndarray given = new_reals(size)
    memcpy(reals(given), rhs, size * sizeof(double))
    returned = np.ascontiguousarray(backend.solve(given), dtype=np.float64)
    memcpy(solution, checked_reals(returned, size), size * sizeof(double))
    return 0
