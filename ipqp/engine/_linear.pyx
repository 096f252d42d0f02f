"""Calls the backend, and refines its solutions."""

cimport numpy as cnp
from cpython.time cimport perf_counter
from libc.math cimport sqrt
from libc.string cimport memcpy

from ipqp.data.arrays cimport add_multiple, checked_reals, dot, new_reals, own_reals, reals
from ipqp.data.compiled cimport NewtonSystem

import numpy as np

cnp.import_array()

cdef int MAX_ROUNDS = 12


cdef class LinearSolver:
    """The factorisation is of the system with `primal_shift` added to P and `dual_shift` to R.

    `refine` aims at that system or, if `exact`, at the one without the shifts. It records 2-norms,
    weighted so that 1 is just acceptable: the error before and after, and the bias that each shift
    leaves in the unshifted equations.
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
        """GMRES, with the factorisation as the preconditioner. Returns the corrections made.

        Plain refinement crawls along each mode that a mended pivot has altered. This removes
        about one such mode a round, and never increases the error.
        """
        cdef Py_ssize_t i, size = self.size
        cdef int made = 0, idle = 0
        cdef const double* seed
        cdef double* correction
        cdef double* image
        cdef double overlap, before
        self.apply(solution, self.error)
        for i in range(size):
            self.error[i] = rhs[i] - self.error[i]
        self.weigh(self.error, self.error, False)
        self.first_error = self.last_error = norm(self.error, size)
        while made < min(rounds, MAX_ROUNDS) and idle < 3 and self.last_error > 1:
            # After a round that left the error as it was, the error would bring nothing new.
            seed = self.corrections[made - 1] + size if idle else self.error
            if not self.extend_basis(made, seed):
                break
            correction, image = self.corrections[made], self.corrections[made] + size
            overlap = dot(image, self.error, size)
            add_multiple(solution, overlap, correction, size)
            add_multiple(self.error, -overlap, image, size)
            before, self.last_error = self.last_error, norm(self.error, size)
            idle = idle + 1 if self.last_error > 0.7 * before else 0
            made += 1
        self.primal_bias = self.primal_shift * self.dual_weight * norm(solution, self.system.n)
        self.dual_bias = (
            self.dual_shift * self.primal_weight * norm(solution + self.system.n, self.system.m)
        )
        return made

    cdef int extend_basis(self, int count, const double* seed) except -1 nogil:
        """Add a correction whose image is a unit vector orthogonal to the others', if one exists.

        Each correction is stored with its weighted image right behind it.
        """
        cdef Py_ssize_t i, size = self.size
        if self.corrections[count] == NULL:
            with gil:
                self.corrections[count] = own_reals(self.memory, 2 * size)
        cdef double* correction = self.corrections[count]
        cdef double* image = correction + size
        cdef double overlap, length
        self.weigh(seed, self.scratch, True)
        self.solve(self.scratch, correction)
        self.apply(correction, image)
        self.weigh(image, image, False)
        for i in range(count):
            overlap = dot(image, self.corrections[i] + size, size)
            add_multiple(correction, -overlap, self.corrections[i], 2 * size)
        length = norm(image, size)
        if not 1e-9 * norm(seed, size) < length < 1e100:
            return False
        for i in range(2 * size):
            correction[i] *= 1 / length
        return True

    cdef void apply(self, const double* vector, double* image) noexcept nogil:
        """Multiply by the system that refinement aims at."""
        cdef double primal_cut = self.primal_shift if self.exact else 0
        cdef double dual_cut = self.dual_shift if self.exact else 0
        cdef Py_ssize_t i, j, k, n = self.system.n, m = self.system.m
        cdef const double* dy = vector + n
        cdef const double* dz = dy + m
        cdef double* Qdx = self.products
        cdef double* Atdy = Qdx + n
        if self.system.Q.nnz:
            self.system.Q.transposed_product(vector, Qdx)
        self.system.A.products(vector, dy, image + n, Atdy)
        for j in range(n):
            image[j] = Qdx[j] + (self.system.P[j] - primal_cut) * vector[j] - Atdy[j]
        for i in range(m):
            image[n + i] += (self.system.R[i] - dual_cut) * dy[i]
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


cdef inline double norm(const double* vector, Py_ssize_t size) noexcept nogil:
    return sqrt(dot(vector, vector, size))


cdef int solve_in_python(backend, const double* rhs, double* solution, Py_ssize_t size) except -1:
    cdef cnp.ndarray given = new_reals(size)
    memcpy(reals(given), rhs, size * sizeof(double))
    returned = np.ascontiguousarray(backend.solve(given), dtype=np.float64)
    memcpy(solution, checked_reals(returned, size), size * sizeof(double))
    return 0
