"""The linear system that the engine hands to a backend."""

cimport numpy as cnp
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport checked_reals, new_reals, reals, view
from ipqp.data.sparse cimport Sparse
from ipqp.runtime.memory cimport Memory, new_memory, take

cnp.import_array()


cdef class NewtonSystem:
    """The Newton system of one iteration, of order n + m + p::

        [ Q + P   −Aᵀ   −Bᵀ ] [Δx]   [f]
        [   A      R     0  ] [Δy] = [g]
        [  Z B     0     S  ] [Δz]   [h]

    Each of the p finite bounds is a row of B, with +1 for a lower bound and −1 for an upper one.
    P, R, S and Z are positive diagonal matrices. For Ax = b, x ≥ 0 this is the paper's system (2)
    of order 2n + m, with B = I, S = X, and a small regularisation in P and R. An inequality row
    also carries its slack over its multiplier in R.

    The patterns never change. In a system that comes from a solve, every array is a read-only view
    of the present values. ``tocsc()`` and ``copy()`` give a backend something to write to.

    Attributes
    ----------
    n, m, p : int
    Q, A
        In CSC form, with ``indptr``, ``indices``, ``data``, ``shape``, ``nnz`` and ``tocsc()``.
        Indices are int32 and sorted. Q holds both triangles, and may lack diagonal entries.
    bound_index, bound_sign : ndarray, shape (p,)
        The column and the value of each row's entry in B.
    is_equality : ndarray of bool, shape (m,)
        The rows whose entry of R is regularisation alone, and so is tiny.
    column_diagonal, row_diagonal, slack, multiplier : ndarray
        The diagonals of P, R, S and Z, overwritten before each factorisation.
    revision : int
        Grows whenever the values of Q or A change.
    threads : int
        The most threads that the backend may use.
    """

    def __init__(
        self, Sparse Q not None, Sparse A not None, cnp.ndarray bound_index not None,
        cnp.ndarray bound_sign not None, int threads=1,
    ):
        """A system for its maker to fill. A Q or an A that comes from a solve stays read-only."""
        if self.memory is not None:
            raise TypeError("a NewtonSystem cannot be initialised twice")
        if Q.rows != A.columns or Q.columns != A.columns:
            raise ValueError(f"Q has shape {Q.shape}, but A has {A.columns} columns")
        lay_out(self, Q, A, cnp.PyArray_SIZE(bound_index), threads)
        cnp.PyArray_CopyInto(self.bound_index, bound_index)
        cnp.PyArray_CopyInto(self.bound_sign, bound_sign)
        cdef Py_ssize_t k
        for k in range(self.p):
            if not 0 <= self.index[k] < self.n:
                raise ValueError(f"bound_index[{k}] is not a column of A")

    @property
    def bound_index(self):
        return view(self.memory, self.index, self.p, cnp.NPY_INT32)

    @property
    def bound_sign(self):
        return view(self.memory, self.sign, self.p, cnp.NPY_FLOAT64)

    @property
    def is_equality(self):
        return view(self.memory, self.equality, self.m, cnp.NPY_BOOL)

    @property
    def column_diagonal(self):
        return view(self.memory, self.P, self.n, cnp.NPY_FLOAT64)

    @property
    def row_diagonal(self):
        return view(self.memory, self.R, self.m, cnp.NPY_FLOAT64)

    @property
    def slack(self):
        return view(self.memory, self.s, self.p, cnp.NPY_FLOAT64)

    @property
    def multiplier(self):
        return view(self.memory, self.z, self.p, cnp.NPY_FLOAT64)

    cdef int allocate(self, Sparse Q, Sparse A, int bounds, int threads) except -1:
        """A solve's system, which only compiled code can write to, first `index` and `sign`."""
        lay_out(self, Q, A, bounds, threads)
        self.memory.is_read_only = True
        # These can be the caller's own `Problem`, and nothing checks their indices again.
        Q.memory.is_read_only = Q.pattern_memory.is_read_only = True
        A.memory.is_read_only = A.pattern_memory.is_read_only = True
        return 0

    cdef void set_equality(self, Py_ssize_t i, bint is_equality) noexcept:
        """Also give R its value for s = z = 1, without regularisation."""
        self.equality[i], self.R[i] = is_equality, 0 if is_equality else 1

    cdef void write_reduced_diagonal(self, double* diagonal) noexcept nogil:
        """(P + Bᵀ S⁻¹ Z B, −R). It also keeps S⁻¹ for the solves that follow."""
        cdef Py_ssize_t i, k
        memcpy(diagonal, self.P, self.n * sizeof(double))
        for k in range(self.p):
            self.inverse_s[k] = 1 / self.s[k]
        for k in range(self.p):
            diagonal[self.index[k]] += self.z[k] * self.inverse_s[k]
        for i in range(self.m):
            diagonal[self.n + i] = -self.R[i]

    cdef void write_reduced_rhs(self, const double* rhs, double* reduced) noexcept nogil:
        """(f + Bᵀ S⁻¹ h, g)."""
        cdef const double* h = rhs + self.n + self.m
        cdef Py_ssize_t k
        memcpy(reduced, rhs, (self.n + self.m) * sizeof(double))
        for k in range(self.p):
            reduced[self.index[k]] += self.sign[k] * h[k] * self.inverse_s[k]

    cdef void expand_in_place(self, const double* rhs, double* solution) noexcept nogil:
        """From (Δx, −Δy) to (Δx, Δy, Δz)."""
        cdef const double* h = rhs + self.n + self.m
        cdef double* dz = solution + self.n + self.m
        cdef Py_ssize_t i, k
        for i in range(self.n, self.n + self.m):
            solution[i] = -solution[i]
        for k in range(self.p):
            dz[k] = (h[k] - self.z[k] * self.sign[k] * solution[self.index[k]]) * self.inverse_s[k]


cdef int lay_out(NewtonSystem system, Sparse Q, Sparse A, int bounds, int threads) except -1:
    cdef Py_ssize_t n = A.columns, m = A.rows, p = bounds
    system.n, system.m, system.p, system.Q, system.A, system.threads = n, m, p, Q, A, threads
    cdef Memory memory = new_memory(n + 2 * m + 5 * p, 8)
    system.memory, system.index, system.sign = memory, memory.ints(p), memory.scratch(p)
    system.P, system.R = memory.reals(n), memory.reals(m)
    system.s, system.z, system.inverse_s = memory.reals(p), memory.reals(p), memory.reals(p)
    system.equality = <unsigned char*> memset(take(&memory.arena, m), True, m)  # R starts at 0.
    return 0


def reduced_diagonal(NewtonSystem system not None):
    cdef cnp.ndarray diagonal = new_reals(system.n + system.m)
    system.write_reduced_diagonal(reals(diagonal))
    return diagonal


def reduced_rhs(NewtonSystem system not None, cnp.ndarray rhs):
    cdef cnp.ndarray reduced = new_reals(system.n + system.m)
    system.write_reduced_rhs(checked_reals(rhs, system.n + system.m + system.p), reals(reduced))
    return reduced


def expanded_solution(NewtonSystem system not None, cnp.ndarray rhs, reduced_solution):
    cdef cnp.ndarray solution = new_reals(system.n + system.m + system.p)
    solution[:system.n + system.m] = reduced_solution
    system.expand_in_place(checked_reals(rhs, system.n + system.m + system.p), reals(solution))
    return solution
