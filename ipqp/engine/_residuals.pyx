"""How far a point is from the optimality conditions."""

cimport numpy as cnp
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport larger, own_reals
from ipqp.engine._model cimport Model
from ipqp.engine._point cimport Point

from ipqp.result import Iteration

cnp.import_array()


cdef class Residuals:
    """The residual vectors and their measures::

        dual  = Aᵀy + Bᵀz − Qx − c
        row   = b − Ax                  on the equality rows
        slack = sign·(v − limit) − s    for each limit

    Attributes
    ----------
    mu, primal_norm, dual_norm, x_norm, y_norm, dual_terms
        In the model's units, for the iteration: the mean of s·z, and 2-norms of the residuals, of
        x, of the multipliers, and of Qx + c.
    objective, primal_error, dual_error, gap, products, phi, primal_size, dual_size
        In the caller's units, for termination: errors and the sizes that they are relative to
        are largest entries, and `products` is sᵀz.
    farkas_ratio, ray_ratio
        Near zero when the multipliers approach a proof of infeasibility, or x a ray.
    """

    def __init__(self, Model model not None):
        cdef Py_ssize_t n = model.n, m = model.m
        self.model, self.memory = model, []
        self.v = own_reals(self.memory, 4 * n + 2 * m + model.p)
        self.Qx = self.v + n + m
        self.Aty = self.Qx + n
        self.dual = self.Aty + n
        self.row = self.dual + n
        self.slack = self.row + m

    def update(self, Point point not None):
        with nogil:
            self.compute(point)

    def clear(self):
        """Forget the last point's sizes, so that they cannot affect a new start."""
        self.x_norm = self.y_norm = 0

    cpdef double compare(self, double eps_abs, double eps_rel):
        """Set the excesses, which are the errors over their tolerances, and return the worst."""
        self.primal_excess = self.primal_error / (eps_abs + eps_rel * self.primal_size + DBL_MIN)
        self.dual_excess = self.dual_error / (eps_abs + eps_rel * self.dual_size + DBL_MIN)
        self.gap_excess = self.gap / (eps_abs + eps_rel * fabs(self.objective) + DBL_MIN)
        if not self.phi < INFINITY:
            return INFINITY
        return max(self.primal_excess, self.dual_excess, self.gap_excess)

    cpdef double merit_excess(self, double eps_abs, double eps_rel):
        """φ over its tolerance."""
        cdef double size = max(fabs(self.objective), self.primal_size, self.dual_size)
        return self.phi / (eps_abs + eps_rel * size + DBL_MIN)

    def describe(self, number, double sense, double offset, primal_step, dual_step):
        """The history's row for this iterate."""
        return tuple.__new__(Iteration, (
            number, sense * self.objective + offset, self.primal_error + 0.0, self.dual_error,
            self.gap, self.mu * self.model.cost_unit, self.phi, primal_step, dual_step,
        ))

    cdef void write_slacks(self, Point point) noexcept nogil:
        """Set v, and set the point's slacks to its distances from the limits, of either sign."""
        cdef Py_ssize_t k, n = self.model.n, m = self.model.m
        memcpy(self.v, point.x_, n * sizeof(double))
        if self.model.p > self.model.bounds:
            self.model.A.products(point.x_, point.y_, self.v + n, self.Aty)
        else:
            memcpy(self.v + n, self.model.lower + n, m * sizeof(double))
        for k in range(self.model.p):
            point.s_[k] = self.model.sign[k] * (self.v[self.model.index[k]] - self.model.limit[k])

    cdef void compute(self, Point point) noexcept nogil:
        cdef Py_ssize_t i, j, k, n = self.model.n, m = self.model.m, p = self.model.p
        cdef const double* x = point.x_
        cdef const double* y = point.y_
        cdef const double* z = point.z_
        cdef const double* s = point.s_
        cdef const double* c = self.model.c
        cdef const double* unit = self.model.unit
        cdef const double* inverse_unit = self.model.inverse_unit
        cdef const double* sign = self.model.sign
        cdef const double* limit = self.model.limit
        cdef const int* index = self.model.index
        cdef const int* first_limit = self.model.first_limit
        cdef double* v = self.v
        cdef double* dual = self.dual
        cdef double distance, r, pull, gradient, size
        cdef double products = 0, support = 0, linear = 0, quadratic = 0
        cdef double primal_error = 0, primal_size = 0, primal_squares = 0, primal_unscaled = 0
        cdef double dual_error = 0, dual_size = 0, dual_squares = 0, dual_unscaled = 0
        cdef double x_squares = 0, y_squares = 0, pull_squares = 0, gradient_squares = 0

        memcpy(v, x, n * sizeof(double))
        memset(dual, 0, n * sizeof(double))
        self.model.A.products(x, y, v + n, self.Aty)
        if self.model.Q.nnz:
            self.model.Q.transposed_product(x, self.Qx)
        for k in range(p):
            i = index[k]
            distance = sign[k] * (v[i] - limit[k])
            self.slack[k] = r = distance - s[k]
            primal_squares += r * r
            primal_unscaled += (r * unit[i]) ** 2
            primal_error = larger(primal_error, -distance * unit[i])
            products += s[k] * z[k]
            support += sign[k] * z[k] * limit[k]
            y_squares += z[k] * z[k]
            if i < n:
                dual[i] += sign[k] * z[k]
        for i in range(m):
            primal_size = larger(primal_size, fabs(v[n + i]) * unit[n + i])
            if first_limit[i] == first_limit[i + 1]:
                self.row[i] = r = self.model.lower[n + i] - v[n + i]
                primal_squares += r * r
                primal_unscaled += (r * unit[n + i]) ** 2
                primal_error = larger(primal_error, fabs(r) * unit[n + i])
                support += y[i] * self.model.lower[n + i]
                y_squares += y[i] * y[i]
        for j in range(n):
            size = larger(
                larger(fabs(self.Qx[j]), fabs(c[j])), larger(fabs(self.Aty[j]), fabs(dual[j]))
            )
            pull, gradient = self.Aty[j] + dual[j], self.Qx[j] + c[j]
            dual[j] = r = pull - gradient
            dual_squares += r * r
            dual_unscaled += (r * inverse_unit[j]) ** 2
            dual_error = larger(dual_error, fabs(r) * inverse_unit[j])
            dual_size = larger(dual_size, size * inverse_unit[j])
            primal_size = larger(primal_size, fabs(x[j]) * unit[j])
            linear += c[j] * x[j]
            quadratic += self.Qx[j] * x[j]
            x_squares += x[j] * x[j]
            pull_squares += pull * pull
            gradient_squares += gradient * gradient

        cdef double cost_unit = self.model.cost_unit
        self.mu = products / p if p else 0
        self.primal_norm, self.dual_norm = sqrt(primal_squares), sqrt(dual_squares)
        self.x_norm, self.y_norm = sqrt(x_squares), sqrt(y_squares)
        self.dual_terms = sqrt(gradient_squares)
        self.objective = cost_unit * (linear + quadratic / 2) + self.model.constant
        self.primal_error, self.primal_size = primal_error, primal_size
        self.dual_error, self.dual_size = cost_unit * dual_error, cost_unit * dual_size
        self.gap = cost_unit * fabs(linear + quadratic - support)
        self.products = cost_unit * products
        self.phi = self.products + sqrt(primal_unscaled) + cost_unit * sqrt(dual_unscaled)
        # At a solution, support ≤ ‖pull‖‖x‖ and −objective ≲ ‖multipliers‖‖limits‖ + xᵀQx.
        self.farkas_ratio = (
            sqrt(pull_squares) * (1 + self.x_norm) / support if support > 0 else INFINITY
        )
        self.ray_ratio = (
            (larger(quadratic, 0) + fabs(support) + products) / -(linear + quadratic)
            if linear + quadratic < 0 else INFINITY
        )
