"""The way from a problem's arrays to the model, as the driver sees it."""

cimport cython

from ipqp.data.compiled cimport ProblemArrays, checkpoint
from ipqp.engine.kernels.compiled cimport Model, Point


def is_worth_presolve(ProblemArrays arrays not None, double fewest_entries):
    """In a dense problem it can only drop rows, which matters only if they are many."""
    cdef bint is_dense = arrays.Q.is_full() and arrays.A.is_full()
    return arrays.A.nnz >= fewest_entries and not (is_dense and arrays.A.rows <= arrays.A.columns)


@cython.final
@cython.no_gc
cdef class Preparation:
    """Trims what presolve leaves, and scales that unless it is for the basic method.

    Attributes
    ----------
    model : Model
    restorer : Untrimming or Postsolve
        The way back from the model.
    """

    cdef readonly Model model
    cdef readonly object restorer
    cdef readonly Presolve presolve
    cdef ProblemArrays arrays
    cdef Trimming trimming
    cdef bint is_scaled

    def __init__(
        self, ProblemArrays arrays, Presolve presolve, bint is_minimal, bint is_scaled,
        bint may_be_nonconvex,
    ):
        self.arrays, self.presolve, self.is_scaled = arrays, presolve, is_scaled
        self.trimming = self.trimmed(arrays, is_minimal, None)
        self.model = trimmed_model(self.trimming)
        if is_scaled:
            checkpoint()
            scale(self.model, may_be_nonconvex)
        self.find_restorer()

    def follow(self, ProblemArrays arrays not None, Presolve presolve):
        """Put new vectors into the model, if nothing else has changed, and say if that was so.

        The model is then what a new preparation would give.
        """
        if presolve is not self.presolve:
            return False
        if not (arrays.Q.equals(self.arrays.Q) and arrays.A.equals(self.arrays.A)):
            return False
        cdef Trimming trimming = self.trimmed(arrays, self.trimming.minimal, self.trimming)
        if not (trimming.keeps_lines_of(self.trimming) and refill(self.model, trimming)):
            return False
        self.arrays, self.trimming = arrays, trimming
        if self.is_scaled:
            scale_new_vectors(self.model)
        self.find_restorer()
        return True

    def project_curvature(self, diagonal):
        """The model's counterpart of a diagonal that is added to the caller's Q."""
        return self.restorer.project_curvature(diagonal)

    cdef Trimming trimmed(self, ProblemArrays arrays, bint is_minimal, Trimming earlier):
        if self.presolve is None:
            return Trimming(arrays, is_minimal, earlier)
        reduced, constant = self.presolve.reduced(arrays)
        return Trimming(reduced, False, earlier, constant, self.presolve.largest_shift)

    cdef find_restorer(self):
        untrimming = Untrimming(self.trimming, self.model)
        presolve = self.presolve
        self.restorer = untrimming if presolve is None else Postsolve(presolve, untrimming)


@cython.final
cdef class Postsolve:
    """Has the methods of `Untrimming`, which does the whole job where presolve found nothing."""

    cdef Presolve presolve
    cdef Untrimming untrimming

    def __init__(self, Presolve presolve, Untrimming untrimming):
        self.presolve, self.untrimming = presolve, untrimming

    def restore(self, Point point):
        return self.presolve.restore(*self.untrimming.restore(point))

    def restore_ray(self, Point direction):
        return self.presolve.restore_ray(self.untrimming.restore_ray(direction))

    def restore_farkas(self, Point direction):
        return self.presolve.restore_farkas(self.untrimming.restore_farkas(direction))

    def project(self, x, y, z):
        return self.untrimming.project(*self.presolve.project(x, y, z))

    def project_curvature(self, diagonal):
        return self.untrimming.project_curvature(self.presolve.kept_columns(diagonal))

    def conflict(self, least_miss):
        found = self.untrimming.conflict(least_miss)
        return None if found is None else self.presolve.restore_farkas(found)

    def units(self):
        return self.presolve.restore_units(self.untrimming.units())
