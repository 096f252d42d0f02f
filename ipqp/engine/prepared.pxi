"""What the engine is given."""

cimport cython

from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.engine.kernels.compiled cimport Model


@cython.final
cdef class Prepared:
    """A problem that has been presolved and scaled.

    Attributes
    ----------
    problem, arrays
        The caller's, stated as a minimisation.
    model : Model
    restorer
        Maps between the model's vectors and the caller's, with the methods of `Untrimming`.
    inertia_test : InertiaTest or None
        None if Q is convex.
    """

    cdef readonly object problem, inertia_test
    cdef readonly ProblemArrays arrays
    cdef readonly Model model
    cdef object restorer

    def __init__(self, problem, ProblemArrays arrays, Model model, restorer, inertia_test):
        self.problem, self.arrays, self.model, self.restorer = problem, arrays, model, restorer
        self.inertia_test = inertia_test

    def units(self):
        return self.restorer.units()
