"""The optimality conditions, measured on the caller's own data."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite

from ipqp.data.arrays cimport checked_reals, larger, new_reals, reals
from ipqp.data.compiled cimport Sparse

cnp.import_array()

cdef double ENTRY_LEEWAY = 100


cdef class Quality:
    """The residuals of x, y and z, after zeroing multipliers that lean on no finite limit.

    `excess` is the worst ratio of an error to its tolerance, eps_abs + eps_rel · size. The size is
    the largest entry of the vectors involved. So that one huge entry cannot excuse an error
    elsewhere, each is also held to `ENTRY_LEEWAY` times the tolerance for its own terms.
    """

    cdef readonly double objective, primal_residual, dual_residual, gap, signed_gap
    cdef readonly double excess, primal_excess, residual_excess

    def __init__(self, problem, x, y, z, double eps_abs, double eps_rel):
        cdef Sparse Q = problem._Q, A = problem._A
        cdef Py_ssize_t i, j, k, n = A.columns, m = A.rows
        cdef const double* c = checked_reals(problem._c, n)
        cdef const double* l = checked_reals(problem._l, m)
        cdef const double* u = checked_reals(problem._u, m)
        cdef const double* lb = checked_reals(problem._lb, n)
        cdef const double* ub = checked_reals(problem._ub, n)
        cdef const double* xs = checked_reals(x, n)
        cdef double* ys = checked_reals(y, m)
        cdef double* zs = checked_reals(z, n)
        cdef cnp.ndarray workspace = new_reals(2 * m)
        cdef double* Ax = reals(workspace)
        cdef double* row_terms = Ax + m
        cdef double Qx, Aty, terms, term, error, gap = 0, objective = 0
        cdef double primal = 0, primal_size = 0, primal_excess = 0
        cdef double dual = 0, dual_size = 0, dual_excess = 0
        cdef long double support = 0, value = 0
        with nogil:
            for i in range(m):
                support += lean(&ys[i], l[i], u[i])
            for j in range(n):
                support += lean(&zs[j], lb[j], ub[j])
                Qx = Aty = 0
                terms = fabs(c[j]) + fabs(zs[j])
                for k in range(Q.start[j], Q.start[j + 1]):
                    term = Q.value[k] * xs[Q.row[k]]
                    Qx += term
                    terms += fabs(term)
                for k in range(A.start[j], A.start[j + 1]):
                    i = A.row[k]
                    Aty += A.value[k] * ys[i]
                    terms += fabs(A.value[k] * ys[i])
                    Ax[i] += A.value[k] * xs[j]
                    row_terms[i] += fabs(A.value[k] * xs[j])
                error = fabs(Qx + c[j] - Aty - zs[j])
                dual = larger(dual, error)
                dual_size = larger(dual_size, larger(fabs(Qx), fabs(c[j])))
                dual_size = larger(dual_size, larger(fabs(Aty), fabs(zs[j])))
                dual_excess = larger(dual_excess, ratio(error, eps_abs + eps_rel * terms))
                error = larger(lb[j] - xs[j], xs[j] - ub[j])
                primal = larger(primal, error)
                primal_size = larger(primal_size, fabs(xs[j]))
                primal_excess = larger(primal_excess, ratio(error, eps_abs + eps_rel * fabs(xs[j])))
                value += xs[j] * (<long double> Qx + c[j])
                objective += xs[j] * (Qx / 2 + c[j])
            for i in range(m):
                error = larger(l[i] - Ax[i], Ax[i] - u[i])
                primal = larger(primal, error)
                primal_size = larger(primal_size, fabs(Ax[i]))
                terms = row_terms[i]
                primal_excess = larger(primal_excess, ratio(error, eps_abs + eps_rel * terms))
        self.signed_gap = <double> (value - support)
        gap = fabs(self.signed_gap)
        self.objective, self.gap = objective, gap
        self.primal_residual, self.dual_residual = primal, dual
        self.primal_excess = larger(
            primal_excess / ENTRY_LEEWAY, ratio(primal, eps_abs + eps_rel * primal_size)
        )
        self.residual_excess = max(
            self.primal_excess,
            dual_excess / ENTRY_LEEWAY,
            ratio(dual, eps_abs + eps_rel * dual_size),
        )
        self.excess = max(self.residual_excess, ratio(gap, eps_abs + eps_rel * fabs(objective)))
        if not isfinite(gap):
            self.excess = self.residual_excess = self.primal_excess = INFINITY


cdef inline double ratio(double error, double tolerance) noexcept nogil:
    return error / tolerance if error > 0 else 0


cdef inline long double lean(double* multiplier, double lower, double upper) noexcept nogil:
    """The multiplier's share of the dual objective."""
    cdef double limit = lower if multiplier[0] > 0 else upper
    if isfinite(limit):
        return <long double> multiplier[0] * limit
    if isfinite(multiplier[0]):
        multiplier[0] = 0
    return multiplier[0]
