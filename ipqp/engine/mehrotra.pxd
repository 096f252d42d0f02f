from ipqp.engine._newton cimport Newton
from ipqp.engine._point cimport Direction
from ipqp.engine.method cimport Method
from ipqp.engine.regularisation cimport allowed_errors, tightest_errors

cdef int REFINEMENT_ROUNDS, REFACTORISATIONS
cdef double AMBITION, LOWEST_PRODUCT, HIGHEST_PRODUCT, BLOCKING_SHARE, TINY_MU, ERROR_GROWTH


cdef class Mehrotra(Method):
    cdef int _correctors
    cdef double _blocking_share, _least_mu, _expected_error
    cdef bint _refine_every_solve, _is_cautious
    cdef Direction _spare

    cdef double _predict_and_correct(self)
    cdef _recentre(self, double mu)
    cdef _refine_if_needed(self, Direction direction)
    cdef bint _accept_direction(self)
