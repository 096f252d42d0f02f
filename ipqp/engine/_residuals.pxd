from ipqp.engine._model cimport Model
from ipqp.engine._point cimport Point


cdef class Residuals:
    cdef Model model
    cdef list memory
    cdef double* v
    cdef double* Qx
    cdef double* Aty
    cdef double* dual
    cdef double* row
    cdef double* slack
    cdef readonly double mu, primal_norm, dual_norm, x_norm, y_norm, dual_terms
    cdef readonly double objective, primal_error, dual_error, gap, products, phi
    cdef readonly double primal_size, dual_size
    cdef readonly double primal_excess, dual_excess, gap_excess
    cdef readonly double farkas_ratio, ray_ratio

    cpdef double compare(self, double eps_abs, double eps_rel)
    cpdef double merit_excess(self, double eps_abs, double eps_rel)
    cdef void write_slacks(self, Point point) noexcept nogil
    cdef void compute(self, Point point) noexcept nogil
