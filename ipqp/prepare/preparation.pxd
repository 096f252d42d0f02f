cimport cython

from ipqp.data.model cimport Model
from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.prepare.presolve.reduced cimport ReducedProblem
from ipqp.prepare.scaling cimport has_lopsided_cones, scale, scale_new_vectors
from ipqp.prepare.trimming cimport Trimming, refill, set_units, trimmed_model
from ipqp.prepare.untrimming cimport Untrimming
from ipqp.runtime.checkpoints cimport checkpoint


@cython.final
cdef class Preparation:
    cdef readonly Model model
    cdef readonly object restorer, folding, presolve
    cdef ProblemArrays _arrays
    cdef Trimming _trimming
    cdef Untrimming _untrimming
    cdef readonly bint has_sized_cones
    cdef bint _is_scaled

    cpdef bint follow(self, ProblemArrays arrays, folding, presolve)
    cpdef project_curvature(self, diagonal)

    @cython.locals(reduced=ReducedProblem)
    cdef Trimming _trimmed(self, ProblemArrays arrays, bint is_minimal, Trimming earlier)
    cdef _new_restorer(self)


@cython.final
cdef class ReducedRestorer:
    cdef object _inner, _reduction


cpdef bint is_worth_presolve(ProblemArrays arrays, double fewest_entries)
