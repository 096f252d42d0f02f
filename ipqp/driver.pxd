cimport cython

from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.engine.kernels.compiled cimport Model


@cython.final
cdef class Driver:
    cdef readonly object backend_choice, backend_name, prepared
    cdef public double prepare_seconds, analyse_seconds
    cdef public int depth
    cdef Py_ssize_t _noise_entries
    cdef double _presolves_from
    cdef bint _may_skip_backend, _is_convex, _is_connected, _keeps_noise
    cdef object _problem, _settings, _presolves, _preparation, _working_set, _connection

    cpdef load(self, problem, settings, bint assume_convex=*)
    cpdef tuple run(self, settings, progress, start=*, stop_when=*)
    cpdef close(self, bint is_callers_wish=*)

    @cython.locals(arrays=ProblemArrays, began=double)
    cdef _prepare(self, problem, bint may_follow, bint assume_convex)
    cdef bint _follow(self, arrays)
    cdef _prepare_anew(self, arrays, bint assume_convex)
    cdef _presolve_for(self, arrays)
    cdef bint _is_reduced(self)
    cdef _retreat_from_presolve(self, progress)
    cdef _find_working_set(self, arrays)
    cdef bint _test_Q(self, arrays)
    cdef _convexity_allowance(self, arrays)

    @cython.locals(model=Model, began=double)
    cdef _connect(self)
    cdef _disconnect(self, bint is_callers_wish)
    cdef tuple _run_prepared(self, settings, progress, start, stop_when)


cdef bint _prepare_alike(first, second)
