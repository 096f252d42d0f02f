"""Calls the backend, and refines its solutions against the unregularised system."""

cimport numpy as cnp
from cpython.time cimport perf_counter
from libc.math cimport sqrt
from libc.string cimport memcpy

from ipqp._arrays cimport add_multiple, checked_reals, dot, new_reals, own_reals, reals
from ipqp._system cimport NewtonSystem

import numpy as np

cnp.import_array()

cdef int MAX_ROUNDS = 12


cdef class LinearSolver:
    """The factorisation is of the system with `primal_shift` added to P and `dual_shift` to R.

    Errors are 2-norms, weighted so that 1 is just acceptable. `refine` records them: `first_error`
    and `last_error` before and after, and the parts of the first that come from each shift
    (`primal_bias`, `dual_bias`) and from the factorisation itself (`rounding_error`).
    """

    def __init__(self, NewtonSystem system not None, backend):
        self.system, self.backend, self.kernel = system, backend, backend._kernel()
        self.size = system.n + system.m + system.p
        self.memory = []
        self.error = own_reals(self.memory, 2 * self.size + 2 * <Py_ssize_t> system.n)
        self.scratch = self.diagonal = self.error + self.size
        self.products = self.scratch + self.size

    cdef int factor(self) except -1 nogil:
        cdef double began = perf_counter()
        if self.kernel is None:
            with gil:
                self.backend.factor(self.system)
        else:
            self.system.write_reduced_diagonal(self.diagonal)
            self.kernel.factor(self.diagonal)
        self.factor_seconds += perf_counter() - began
        return 0

    cdef int solve(self, const double* rhs, double* solution) except -1 nogil:
        cdef double began = perf_counter()
        self.solves += 1
        if self.kernel is None:
            with gil:
                solve_in_python(self.backend, rhs, solution, self.size)
        else:
            self.system.write_reduced_rhs(rhs, solution)
            self.kernel.solve(solution)
            self.system.expand_in_place(rhs, solution)
        self.solve_seconds += perf_counter() - began
        return 0

    cdef int refine(self, const double* rhs, double* solution, int rounds) except -1 nogil:
        """Generalised conjugate residuals, with the factorisation as the preconditioner.

        Plain refinement crawls along each mode that the shifts or a mended pivot have altered;
        this removes about one such mode a round, and never increases the error. It returns the
        number of corrections made.
        """
        cdef Py_ssize_t i, size = self.size
        cdef int made = 0, earlier
        cdef double* correction
        cdef double* image
        cdef double length, overlap, before
        self.apply(solution, self.error)
        for i in range(size):
            self.error[i] = rhs[i] - self.error[i]
        self.weigh(self.error, self.error, False)
        self.first_error = self.last_error = sqrt(dot(self.error, self.error, size))
        self.apportion_error(solution)
        while made < min(rounds, MAX_ROUNDS) and self.last_error > 1:
            if self.corrections[made] == NULL:
                with gil:
                    self.corrections[made] = own_reals(self.memory, 2 * size)
            correction, image = self.corrections[made], self.corrections[made] + size
            self.weigh(self.error, self.scratch, True)
            self.solve(self.scratch, correction)
            self.apply(correction, image)
            self.weigh(image, image, False)
            for earlier in range(made):
                overlap = dot(image, self.corrections[earlier] + size, size)
                add_multiple(correction, -overlap, self.corrections[earlier], 2 * size)
            length = sqrt(dot(image, image, size))
            if not 1e-9 * self.last_error < length < 1e100:
                break
            for i in range(2 * size):
                correction[i] *= 1 / length
            overlap = dot(image, self.error, size)
            if overlap * overlap < 0.01 * self.last_error ** 2:
                break
            add_multiple(solution, overlap, correction, size)
            add_multiple(self.error, -overlap, image, size)
            before, self.last_error = self.last_error, sqrt(dot(self.error, self.error, size))
            made += 1
            if made > 1 and self.last_error > 0.7 * before:
                break
        return made

    cdef void apply(self, const double* vector, double* image) noexcept nogil:
        """Multiply by the system without its shifts."""
        cdef Py_ssize_t i, j, k, n = self.system.n, m = self.system.m
        cdef const double* dy = vector + n
        cdef const double* dz = dy + m
        cdef double* Qdx = self.products
        cdef double* Atdy = Qdx + n
        if self.system.Q.nnz:
            self.system.Q.transposed_product(vector, Qdx)
        self.system.A.products(vector, dy, image + n, Atdy)
        for j in range(n):
            image[j] = Qdx[j] + (self.system.P[j] - self.primal_shift) * vector[j] - Atdy[j]
        for i in range(m):
            image[n + i] += (self.system.R[i] - self.dual_shift) * dy[i]
        for k in range(self.system.p):
            j = self.system.index[k]
            image[j] -= self.system.sign[k] * dz[k]
            image[n + m + k] = (
                self.system.z[k] * self.system.sign[k] * vector[j] + self.system.s[k] * dz[k]
            )

    cdef void weigh(self, const double* vector, double* weighted, bint undo) noexcept nogil:
        """A bound's row counts as primal, for its error ends up in the slack's residual."""
        cdef Py_ssize_t i, n = self.system.n, m = self.system.m
        cdef const double* z = self.system.z
        cdef double dual = 1 / self.dual_weight if undo else self.dual_weight
        cdef double primal = 1 / self.primal_weight if undo else self.primal_weight
        for i in range(n):
            weighted[i] = dual * vector[i]
        for i in range(n, n + m):
            weighted[i] = primal * vector[i]
        if undo:
            for i in range(self.system.p):
                weighted[n + m + i] = primal * vector[n + m + i] * z[i]
        elif self.kernel is None:
            for i in range(self.system.p):
                weighted[n + m + i] = primal * vector[n + m + i] / z[i]
        else:
            for i in range(self.system.p):
                weighted[n + m + i] = 0

    cdef void apportion_error(self, const double* solution) noexcept nogil:
        cdef Py_ssize_t i, n = self.system.n, m = self.system.m
        cdef double primal = self.primal_shift * self.dual_weight
        cdef double dual = self.dual_shift * self.primal_weight
        cdef double rest = dot(self.error + n + m, self.error + n + m, self.system.p)
        for i in range(n):
            rest += (self.error[i] - primal * solution[i]) ** 2
        for i in range(n, n + m):
            rest += (self.error[i] - dual * solution[i]) ** 2
        self.rounding_error = sqrt(rest)
        self.primal_bias = primal * sqrt(dot(solution, solution, n))
        self.dual_bias = dual * sqrt(dot(solution + n, solution + n, m))


cdef int solve_in_python(backend, const double* rhs, double* solution, Py_ssize_t size) except -1:
    cdef cnp.ndarray given = new_reals(size)
    memcpy(reals(given), rhs, size * sizeof(double))
    returned = np.ascontiguousarray(backend.solve(given), dtype=np.float64)
    memcpy(solution, checked_reals(returned, size), size * sizeof(double))
    return 0
