cimport cython

from ipqp.engine.attempts cimport Attempts
from ipqp.engine.progress cimport Progress
from ipqp.engine.termination cimport TerminationCheck
from ipqp.pipeline.loader cimport Loader


@cython.final
cdef class Stage:
    cdef readonly bint needs_outcome
    cdef readonly object subject, action, condition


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
    cdef tuple _tried
    cdef int _depth

    @cython.locals(stage=Stage)
    cpdef tuple run(self)
    cpdef answer(self)
    cdef bint _claims_optimum(self) noexcept
    cdef _run_stage(self, Stage stage)
    cdef _shared_recovery(self)
