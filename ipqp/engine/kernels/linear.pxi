"""The calls to the backend, and the refinement of its solutions.

Refinement is GMRES with the factorisation as the preconditioner: it keeps corrections whose images
are orthonormal, and takes the combination that leaves the least error. Plain iterative refinement
crawls along each mode that regularisation has altered. This removes about one such mode a round,
and never increases the error.

Saad and Schultz, "GMRES: a generalized minimal residual algorithm for solving nonsymmetric linear
systems", SIAM J. Sci. Stat. Comput. 7 (1986).
"""

cimport cython
from cpython.time cimport perf_counter
from libc.math cimport sqrt
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport checked_reals, keep_gil_if_few, new_reals, reals
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Memory
from ipqp.runtime.vectors cimport add_multiple, dot

import numpy as np

from ipqp.engine import parameters
from ipqp.errors import FactorizationError

cdef int IDLE_ROUNDS = parameters.IDLE_ROUNDS
cdef double IDLE_ERROR_SHARE = parameters.IDLE_ERROR_SHARE


@cython.final
cdef class Refinement:
    """What one refinement found, as 2-norms that are weighted so that 1 is just acceptable.

    The errors are those before and after it. Each bias is what the primal or the dual
    regularisation leaves in the equations without it.
    """


@cython.final
cdef class LinearSolver:
    """Solves a `NewtonSystem`, of whose diagonals P and R the part `shift` is regularisation.

    `weight` is the inverse of the error that refinement may leave in each equation.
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
        self.shift = self.memory.scratch(4 * self.size + system.n)
        self.weight = self.shift + self.size
        self.error = self.weight + self.size
        self.scratch = self.error + self.size
        self.Qdx = self.scratch + self.size

    cdef int factor(self) except -1 nogil:
        cdef double began = perf_counter()
        if self.compiled_factor == NULL:
            with gil:
                self.backend.factor(self.system)
        else:
            self.system.write_reduced_diagonal(self.scratch)
            check_status(self.compiled_factor(self.context, self.scratch))
        self.factor_seconds += perf_counter() - began
        return 0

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

    cdef Refinement refine(self, const double* rhs, double* solution, bint exact, int rounds):
        """Improve a solution of the system as factored or, if `exact`, without its `shift`."""
        cdef Refinement found = Refinement.__new__(Refinement)
        cdef Py_ssize_t i, size = self.size, n = self.system.n
        cdef int made = 0, idle = 0
        cdef const double* seed
        cdef double overlap, before
        keep_gil_if_few(size + self.system.Q.nnz + self.system.A.nnz)
        with nogil:
            self.multiply(solution, self.error, exact)
            for i in range(size):
                self.error[i] = (rhs[i] - self.error[i]) * self.weight[i]
            found.first_error = found.last_error = norm(self.error, size)
            while made < min(rounds, MOST_CORRECTIONS) and found.last_error > 1:
                # After a round that left the error as it was, the error would bring nothing new.
                seed = self.images[made - 1] if idle else self.error
                if idle == IDLE_ROUNDS or not self.extend_basis(made, seed, exact):
                    break
                overlap = dot(self.images[made], self.error, size)
                add_multiple(solution, overlap, self.corrections[made], size)
                add_multiple(self.error, -overlap, self.images[made], size)
                before, found.last_error = found.last_error, norm(self.error, size)
                idle = idle + 1 if found.last_error > IDLE_ERROR_SHARE * before else 0
                made += 1
            found.corrections = made
            found.primal_bias = self.bias(solution, 0, n)
            found.dual_bias = self.bias(solution, n, n + self.system.m)
        return found

    cdef int extend_basis(self, int count, const double* seed, bint exact) except -1 nogil:
        """Add a correction whose weighted image is orthonormal to the others', if one exists."""
        cdef Py_ssize_t i, size = self.size
        if self.corrections[count] == NULL:
            self.images[count] = self.memory.scratch(size)
            self.corrections[count] = self.memory.scratch(size)
        cdef double* correction = self.corrections[count]
        cdef double* image = self.images[count]
        cdef double overlap, length
        for i in range(size):
            self.scratch[i] = seed[i] / self.weight[i]
        self.solve(self.scratch, correction)
        self.multiply(correction, image, exact)
        for i in range(size):
            image[i] *= self.weight[i]
        for i in range(count):
            overlap = dot(image, self.images[i], size)
            add_multiple(correction, -overlap, self.corrections[i], size)
            add_multiple(image, -overlap, self.images[i], size)
        length = norm(image, size)
        # What is left may be rounding alone, or the solve may have overflowed.
        if not 1e-9 * norm(seed, size) < length < 1e100:
            return False
        for i in range(size):
            correction[i] *= 1 / length
            image[i] *= 1 / length
        return True

    cdef void multiply(self, const double* vector, double* image, bint exact) noexcept nogil:
        cdef Py_ssize_t i, j, k, n = self.system.n, m = self.system.m
        cdef const double* dx = vector
        cdef const double* dy = dx + n
        cdef const double* dz = dy + m
        cdef double* f = image
        cdef double* g = f + n
        cdef double* h = g + m
        cdef const double* sign = self.system.sign
        cdef double removed = 1 if exact else 0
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

    cdef double bias(self, const double* solution, Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(begin, end):
            self.scratch[i] = self.shift[i] * solution[i] * self.weight[i]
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
