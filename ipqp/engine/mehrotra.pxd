cimport cython

from ipqp.engine.kernels.compiled cimport (
    Direction,
    Newton,
    Point,
    Refinement,
    Regularisation,
    Residuals,
)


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
    cdef double _find_combined_direction(self)
    cdef _add_centrality_correctors(self, double mu)
    cdef bint _is_direction_accurate(self)
    cdef Refinement _refine(self, Direction direction)
    cdef bint _review(self, Refinement refinement)
