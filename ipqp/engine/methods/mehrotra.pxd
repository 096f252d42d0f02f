cimport cython

from ipqp.data.model cimport Direction
from ipqp.engine.cones.product cimport Cones
from ipqp.engine.methods.method cimport Method
from ipqp.engine.newton cimport Newton
from ipqp.engine.refinement cimport allowed_errors, tightest_errors
from ipqp.engine.regularisation cimport Regularisation
from ipqp.engine.start cimport start_by_least_squares, start_near_point

cdef double inf, CENTRING_POWER, ERROR_GROWTH, LEAST_APPROACH, LEAST_GAIN, MOST_RESIDUAL_KEPT
cdef double CURVED_APPROACH, NONCONVEX_MU_SHARE, PRODUCT_RANGE, STEP_ASPIRATION, SUSPECT_STEP, TINY
cdef int FACTORISATION_TRIES, REFINEMENT_ROUNDS


cdef class Mehrotra(Method):
    cdef Newton _newton
    cdef Cones _cones
    cdef Direction _spare
    cdef Regularisation _regularisation
    cdef object _tuning, _inertia_test
    cdef int _correctors
    cdef bint _levels_residuals
    cdef double _expected_error, _blocking_share, _most_centring

    cpdef tune(self, tuning)
    cpdef start_cold(self)
    cpdef start_near(self, x, multipliers)

    @cython.locals(primal=double, dual=double)
    cpdef step(self)

    @cython.locals(primal=double, dual=double, is_common=bint)
    cdef (double, double) _step_lengths(self)
    cdef _factor(self)
    cdef _find_newton_direction(self)

    @cython.locals(primal=double, dual=double, degree=int, least_mu=double, mu=double)
    cdef double _find_combined_direction(self)

    @cython.locals(sigma=double, left=double, hidden=double)
    cdef double _centring(self, Direction affine, double primal, double dual)
    cdef bint _needs_larger_multipliers(self, Direction affine, double primal, double dual)

    @cython.locals(
        primal=double, dual=double, new_primal=double, new_dual=double, steps=(double, double)
    )
    cdef _add_centrality_correctors(self, double mu)
    cdef bint _is_direction_accurate(self)
    cdef bint _is_direction_suspect(self)
    cdef bint _refine(self, (double, double) errors)


@cython.locals(step=double)
cdef double _curved_step(double longest) noexcept
