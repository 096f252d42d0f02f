cimport cython

from ipqp.engine.attempts cimport Attempts
from ipqp.engine.progress cimport Progress
from ipqp.engine.termination cimport TerminationCheck
from ipqp.pipeline.loader cimport Loader


@cython.final
cdef class Solve:
    cdef readonly tuple stages
    cdef readonly Loader loader
    cdef readonly object settings
    cdef readonly Progress progress
    cdef readonly Attempts attempts
    cdef readonly bint is_part
    cdef public tuple vertex
    cdef TerminationCheck _check
    cdef object _outcome, _answer, _recovery
    cdef int _depth

    cpdef tuple run(self)
    cpdef answer(self)
    cdef bint _claims_optimum(self) noexcept
    cdef _run_stage(self, subject, action)
    cdef _shared_recovery(self)
