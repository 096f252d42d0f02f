cimport cython

from ipqp.data.model cimport Point
from ipqp.engine.methods.method cimport Method
from ipqp.engine.prepared cimport Prepared
from ipqp.engine.progress cimport Progress
from ipqp.engine.residuals cimport Residuals
from ipqp.verify.optimality cimport Errors, Tolerances

cdef double inf, ACCEPTABLE_PRODUCTS, ACCEPTABLE_RATIO, DIVERGING_RATIO, ROUNDING, SUSPICIOUS_RATIO


@cython.final
@cython.no_gc
cdef class Assessment:
    cdef readonly object outcome
    cdef readonly bint is_wanted, meets_tolerances, meets_usual_tolerances
    cdef readonly double local_error, error_ratio, mu_ratio


@cython.final
cdef class TerminationCheck:
    cdef readonly object stop_when
    cdef readonly bint leans_to_conflict, leans_to_ray, has_seen_conflict
    cdef Tolerances _tolerances
    cdef Progress _progress
    cdef Point _best_point, _feasible_point
    cdef Prepared _prepared
    cdef object _best_answer, _best_method, _certifier
    cdef double _target, _leeway, _best_ratio, _best_rank
    cdef bint _uses_phi, _was_like_conflict, _was_like_ray, _has_feasible_point

    @cython.locals(errors=Errors, error=double, is_exact=bint)
    cpdef Assessment assess(self, Method method)
    cpdef best(self)
    cpdef Errors best_errors(self)
    cpdef acceptable_outcome(self)
    cdef bint _is_worth_measuring(self, Method method, double error)
    cdef _answer_at(self, Point point, bint is_on_active_set, method, double scaled_dual)

    @cython.locals(size=double, gradient=double, product_ratio=double)
    cdef _measure(self, Assessment found, Method method, Errors errors)

    @cython.locals(rank=double, ratio=double)
    cdef _keep_if_best(self, Point point, answer, double error, Assessment found)
    cdef _find_certificate(self, Residuals residuals, Point direction)
