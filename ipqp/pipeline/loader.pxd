cimport cython

from ipqp.data.model cimport Model
from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.engine.methods.dual_active_set cimport suits_active_set
from ipqp.engine.prepared cimport Prepared
from ipqp.prepare.preparation cimport Preparation, is_worth_presolve


@cython.final
cdef class Loader:
    cdef readonly object backend_choice, backend_name
    cdef readonly Prepared prepared
    cdef public double prepare_seconds, analyse_seconds
    cdef Py_ssize_t _noise_entries
    cdef readonly double presolves_from
    cdef readonly bint is_convex
    cdef bint _may_skip_backend, _is_analysed, _is_verbatim
    cdef Preparation _preparation
    cdef object _problem, _settings, _presolves, _foldings, _working_set, _analysed

    cpdef load(self, problem, settings, bint assume_convex=*)
    cpdef bint is_reduced(self)
    cpdef bint is_folded(self)
    cpdef close(self, bint is_callers_wish=*)

    @cython.locals(arrays=ProblemArrays, began=double)
    cdef _prepare(self, problem, bint may_follow, bint assume_convex)
    cdef bint _follow(self, ProblemArrays arrays)
    cdef _prepare_anew(self, ProblemArrays arrays, bint assume_convex)
    cdef bint _may_reduce(self)
    cdef tuple _fold(self, ProblemArrays arrays, bint assume_convex)
    cpdef _presolve_for(self, ProblemArrays arrays)
    cdef _find_working_set(self, ProblemArrays arrays)
    cdef bint _test_Q(self, ProblemArrays arrays)
    cdef _convexity_allowance(self, ProblemArrays arrays)

    @cython.locals(model=Model, began=double)
    cdef _analysed_system(self)
    cdef _release_backend(self, bint is_callers_wish)


cdef bint _prepare_alike(first, second)
