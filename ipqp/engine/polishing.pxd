cimport cython

from ipqp.data.model cimport Point
from ipqp.engine.methods.active_set cimport ActiveSet
from ipqp.engine.methods.method cimport Method
from ipqp.engine.progress cimport Progress
from ipqp.engine.termination cimport Assessment, TerminationCheck

cdef double inf, DEAR_FACTORISATION, EARLY_GAP, FEW_CHANGES, PROGRESS, RESOLUTION, RETRY_SHARE
cdef double UNDECIDED_SHARE
cdef int ACTIVE_SET_STEPS


@cython.final
cdef class Polisher:
    cdef ActiveSet _active_set
    cdef TerminationCheck _check
    cdef Progress _progress
    cdef bint _is_early, _trusts_curvature
    cdef double _last_mu

    cpdef bint is_due(self, Method method, Assessment assessment)
    cpdef bint run(self, Method method, Assessment assessment)

    @cython.locals(most_changes=double)
    cdef bint _step_until_exact(self, Point interior)
    cdef bint _is_finished(self)
