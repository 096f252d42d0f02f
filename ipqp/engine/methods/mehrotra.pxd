cimport cython

from ipqp.data.model cimport Direction
from ipqp.engine.cones.product cimport Cones
from ipqp.engine.methods.method cimport Method
from ipqp.engine.newton cimport Newton
from ipqp.engine.refinement cimport Refinement, allowed_errors, refine, tightest_errors
from ipqp.engine.regularisation cimport Regularisation
from ipqp.engine.start cimport start_by_least_squares, start_near_point

cdef double inf, CENTRING_POWER, ERROR_GROWTH, HIGHEST_PRODUCT, LEAST_CORRECTOR_WEIGHT
cdef double LEAST_EXPECTED_ERROR, LEAST_GAIN, LEAST_KEPT_STEP, LEAST_SECOND_ORDER_WEIGHT
cdef double LONG_STEP, LOWEST_PRODUCT, MOST_RESIDUAL_KEPT, NEARLY_FEASIBLE_GAP
cdef double NONCONVEX_MU_SHARE, NOTABLE_GAIN, SHORT_STEP, STEP_ASPIRATION, SUSPECT_STEP, TINY
cdef double UNRELIABLE_ERROR
cdef int REFACTORISATIONS, REFINEMENT_ROUNDS


cdef class Mehrotra(Method):
    cdef Newton _newton
    cdef Cones _cones
    cdef Direction _spare
    cdef Regularisation _regularisation
    cdef Refinement _refinement
    cdef object _tuning, _inertia_test, _inertia
    cdef int _correctors, _further_correctors
    cdef double _expected_error, _blocking_share, _level_below, _most_centring
    cdef (double, double) _errors
    cdef bint _refines_every_solve, _weighs_second_order

    cpdef tune(self, tuning)
    cpdef start_cold(self)
    cpdef start_near(self, x, multipliers)

    @cython.locals(primal=double, dual=double)
    cpdef step(self)

    @cython.locals(convexification=(double, double))
    cdef _factor(self)
    cdef _find_newton_direction(self)

    @cython.locals(primal=double, dual=double, degree=int, least_mu=double, mu=double)
    cdef double _find_combined_direction(self)

    @cython.locals(sigma=double)
    cdef double _centring(self, Direction affine, double primal, double dual)

    @cython.locals(
        primal=double, dual=double, new_primal=double, new_dual=double, made=int,
        wanted=(double, double), refinement=Refinement,
    )
    cdef _add_centrality_correctors(self, double mu)
    cdef bint _is_direction_accurate(self)
    cdef bint _is_direction_suspect(self)
    cdef Refinement _refine(self, Direction direction)
    cdef bint _review(self, Refinement refinement)
