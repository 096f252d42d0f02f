cimport cython

from ipqp.data.model cimport Point
from ipqp.engine.kernels.active_set cimport ActiveSetEstimate
from ipqp.engine.kernels.start cimport start_at
from ipqp.engine.methods.method cimport Method
from ipqp.engine.newton cimport Newton
from ipqp.engine.refinement cimport tightest_errors
from ipqp.engine.regularisation cimport Regularisation

cdef double inf, FEW_CHANGES, PROGRESS
cdef int ACTIVE_SET_REFINEMENT_ROUNDS, ACTIVE_SET_STEPS


cdef class ActiveSet(Method):
    cdef readonly Newton newton
    cdef readonly int steps, changes
    cdef Regularisation _regularisation
    cdef object _inertia_test
    cdef int _earlier_changes
    cdef double _earlier_error

    cpdef adopt(self, ActiveSetEstimate estimate)
    cpdef adopt_sizes_of(self, Point point)
    cpdef start_near(self, x, multipliers)
    cpdef step_from(self, Point interior)
    cpdef step(self)
    cpdef correct(self)
    cpdef bint may_be_solution(self) except -1
    cpdef bint has_converged(self)
    cpdef bint has_settled(self)
    cdef _solve_on_estimate(self)

    @cython.locals(errors=(double, double))
    cdef _take_step(self)
    cdef double _error(self) noexcept
    cdef bint _is_settling(self) noexcept
