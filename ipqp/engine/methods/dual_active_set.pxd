cimport cython

from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.data.sparse cimport Sparse
from ipqp.engine.kernels.active_set cimport ActiveSetEstimate
from ipqp.engine.kernels.working_set cimport WorkingSet
from ipqp.engine.methods.method cimport Method

cdef double inf
cdef int DUAL_STEPS, LARGEST_DENSE


cdef class DualActiveSet(Method):
    cdef WorkingSet _set
    cdef int _changes, _most_changes, _steps
    cdef bint _is_refining

    cpdef start_cold(self)
    cpdef start_near(self, x, multipliers)
    cpdef step(self)
    cpdef bint may_be_solution(self) except -1
    cpdef ActiveSetEstimate estimate_active_set(self)
    cdef void _advance(self) noexcept

    @cython.locals(bound=int, violation=double)
    cdef void _meet_watched_bounds(self) noexcept nogil

    @cython.locals(
        multiplier=double, speed=double, full_step=double, partial_step=double, blocking=int
    )
    cdef void _take_in(self, int bound, double violation) noexcept nogil

    @cython.locals(place=int, multiplier=double)
    cdef void _release_wrong_signs(self) noexcept nogil


@cython.locals(
    Q=Sparse, A=Sparse, n=double, m=double, entries=double, equalities=double, bounded=double,
    flat=double,
)
cpdef bint suits_active_set(ProblemArrays arrays) except -1
