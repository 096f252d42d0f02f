cimport cython

from ipqp.engine.kernels.compiled cimport (
    Direction,
    Newton,
    Point,
    Refinement,
    Regularisation,
    Residuals,
    allowed_errors,
    tightest_errors,
)

# The parameters that it imports become C variables.
cdef int REFACTORISATIONS, REFINEMENT_ROUNDS
cdef double CENTRING_POWER, ERROR_GROWTH, HIGHEST_PRODUCT, LEAST_EXPECTED_ERROR, LEAST_GAIN
cdef double LEAST_GAP_SHARE, LEAST_KEPT_STEP, LONG_STEP, LOWEST_PRODUCT, MOST_RESIDUAL_KEPT
cdef double NONCONVEX_MU_SHARE, STEP_ASPIRATION, SUSPECT_STEP, TINY_MU, UNRELIABLE_ERROR
cdef double WARM_GAP_SHARE, WARM_LEAST_GAP, WARM_RESIDUAL_SHARE


@cython.final
cdef class Mehrotra:
    cdef readonly Residuals residuals
    cdef readonly Direction direction
    cdef readonly tuple step_lengths
    cdef readonly bint is_interior
    cdef Newton _newton
    cdef Point _point
    cdef Direction _spare
    cdef Regularisation _regularisation
    cdef Refinement _refinement
    cdef object _tuning, _guess, _inertia
    cdef int _correctors
    cdef double _least_mu, _expected_error
    cdef (double, double) _allowed_errors
    cdef bint _refines_every_solve

    cdef _factor(self)
    cdef _find_newton_direction(self)

    @cython.locals(progress=double, sigma=double, least_mu=double, mu=double)
    cdef double _find_combined_direction(self)
    cdef _add_centrality_correctors(self, double mu)
    cdef bint _is_direction_accurate(self)
    cdef Refinement _refine(self, Direction direction)
    cdef bint _review(self, Refinement refinement)
