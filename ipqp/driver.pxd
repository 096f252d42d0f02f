cimport cython

from ipqp.data.compiled cimport ProblemArrays
from ipqp.engine.kernels.compiled cimport Model


@cython.final
cdef class Driver:
    cdef readonly object backend_choice, backend_name, prepared
    cdef public double prepare_seconds, analyse_seconds
    cdef double _presolves_from
    cdef object _presolves, _presolve, _backend, _system, _is_definite_with
    cdef tuple _loaded

    cpdef load(self, problem, settings, bint assume_convex=*)
    cpdef tuple run(self, settings, progress, start=*, stop_when=*)
    cpdef close(self)
    cdef _load_without_presolve(self, settings)
    cdef tuple _run_prepared(self, settings, progress, start, stop_when)

    @cython.locals(arrays=ProblemArrays, model=Model, began=double)
    cdef _prepare(self, problem, settings, bint assume_convex)

    @cython.locals(began=double)
    cdef _analyse(self, Model model, int threads)
    cdef bint _is_convex(self, Model model, double noise)
