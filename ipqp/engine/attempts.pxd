cimport cython

from ipqp.data.model cimport Model
from ipqp.engine.loop cimport iterate
from ipqp.engine.methods.active_set cimport ActiveSet
from ipqp.engine.methods.mehrotra cimport Mehrotra
from ipqp.engine.methods.method cimport Method
from ipqp.engine.newton cimport Newton
from ipqp.engine.polishing cimport Polisher
from ipqp.engine.prepared cimport Prepared
from ipqp.engine.progress cimport Progress
from ipqp.engine.stalls cimport StallDetector
from ipqp.engine.termination cimport TerminationCheck


@cython.final
cdef class Attempts:
    cdef readonly Prepared prepared
    cdef readonly object settings, tolerances
    cdef readonly Progress progress
    cdef readonly TerminationCheck check
    cdef readonly bint is_basic, is_warm, has_working_set, has_outgrown_start
    cdef Model _model
    cdef Newton _newton
    cdef Mehrotra _mehrotra
    cdef ActiveSet _active_set
    cdef object _analyse, _inertia_test, _start, _memory

    cpdef close(self)
    cdef _cold_tuning(self)
    cdef _run_interior(self, Method method, start, StallDetector stalls)
    cdef _run(self, Method method, start, Polisher polisher, StallDetector stalls)
    cdef _outcome_at_limit(self)
    cdef StallDetector _stalls(
        self, int patience, double objective_progress=*, bint watches_multipliers=*
    )
    cdef Newton _shared_newton(self)
    cdef Mehrotra _tuned_mehrotra(self, tuning)
    cdef ActiveSet _active_set_method(self)
    cdef Polisher _new_polisher(self)
