"""The stages between a problem's arrays and the model, and the way back through them::

    arrays → folding → presolve → trimming → scaling → model

Each stage states an equivalent problem, so a solution goes back through them in reverse order. The
engine sees only the model and a *restorer*, which has the methods of `Untrimming`.
"""

from ipqp.data.aliases import Vector
from ipqp.data.model import Point
from ipqp.data.problem_arrays import ProblemArrays
from ipqp.data.units import Units
from ipqp.prepare.folding.folding import Folding
from ipqp.prepare.presolve.postsolve import Postsolve
from ipqp.prepare.presolve.presolve import Presolve
from ipqp.prepare.scaling import has_lopsided_cones, scale, scale_new_vectors
from ipqp.prepare.trimming import Trimming, refill, set_units, trimmed_model
from ipqp.prepare.untrimming import Untrimming
from ipqp.runtime.checkpoints import checkpoint


class Preparation:
    """Trims what presolve leaves, and scales that unless it is for the basic method.

    With a `folding`, the arrays are the folded ones, and so is what `presolve` was made for.

    Attributes
    ----------
    model : Model
    restorer : Untrimming or ReducedRestorer
        The way back from the model.
    folding : Folding or None
    presolve : Presolve or None
    has_sized_cones : bool
        Whether the bounds gave the cones their units. Bounds that are idle can mislead in that.
    """

    def __init__(
        self,
        arrays: ProblemArrays,
        folding: Folding | None,
        presolve: Presolve | None,
        is_minimal: bool,
        is_scaled: bool,
        may_be_nonconvex: bool,
        may_size_cones: bool,
    ) -> None:
        self._arrays, self._is_scaled = arrays, is_scaled
        self.folding, self.presolve = folding, presolve
        self._trimming = self._trimmed(arrays, is_minimal, None)
        self.model = trimmed_model(self._trimming)
        if self._is_scaled:
            checkpoint()
            scale(self.model, may_be_nonconvex)
        self.has_sized_cones = may_size_cones and has_lopsided_cones(self.model)
        if self.has_sized_cones:
            self.model = trimmed_model(self._trimming)
            set_units(self.model, self._trimming)
            scale(self.model, may_be_nonconvex)
        self.restorer = self._new_restorer()

    def follow(
        self, arrays: ProblemArrays, folding: Folding | None, presolve: Presolve | None
    ) -> bool:
        """Put new vectors into the model, if nothing else has changed, and say if that was so.

        The model is then what a new preparation would give.
        """
        if folding is not self.folding or presolve is not self.presolve:
            return False
        if not (arrays.Q.equals(self._arrays.Q) and arrays.A.equals(self._arrays.A)):
            return False
        if not arrays.cones.equals(self._arrays.cones):
            return False
        trimming = self._trimmed(arrays, self._trimming.minimal, self._trimming)
        if not (trimming.has_positions_of(self._trimming) and refill(self.model, trimming)):
            return False
        self._arrays, self._trimming = arrays, trimming
        if self._is_scaled:
            scale_new_vectors(self.model)
        self.restorer = self._new_restorer()
        return True

    def project_curvature(self, diagonal: Vector) -> Vector:
        """The model's counterpart of a diagonal that is added to the caller's Q."""
        assert self.folding is None, "a folded Q says too little of the caller's"
        if self.presolve is not None:
            diagonal = self.presolve.postsolve.project_curvature(diagonal)
        return self._untrimming.project_curvature(diagonal)

    def _trimmed(
        self, arrays: ProblemArrays, is_minimal: bool, earlier: Trimming | None
    ) -> Trimming:
        if self.presolve is None:
            return Trimming(arrays, is_minimal, earlier)
        reduced = self.presolve.reduced
        arrays, constant = reduced.arrays_for(arrays)
        return Trimming(arrays, False, earlier, constant, reduced.largest_shift())

    def _new_restorer(self) -> "Untrimming | ReducedRestorer":
        self._untrimming = Untrimming(self._trimming, self.model)
        restorer: Untrimming | ReducedRestorer = self._untrimming
        if self.presolve is not None:
            restorer = ReducedRestorer(restorer, self.presolve.postsolve)
        if self.folding is not None:
            restorer = ReducedRestorer(restorer, self.folding)
        return restorer


class ReducedRestorer:
    """The way back to a reduced problem, and then out of it. To project is to go the other way."""

    def __init__(
        self, inner: "Untrimming | ReducedRestorer", reduction: Postsolve | Folding
    ) -> None:
        self._inner, self._reduction = inner, reduction

    def restore(self, point: Point) -> tuple[Vector, Vector, Vector]:
        x, y, z = self._inner.restore(point)
        return self._reduction.restore(x, y, z)

    def restore_ray(self, direction: Point) -> Vector:
        return self._reduction.restore_ray(self._inner.restore_ray(direction))

    def restore_farkas(self, direction: Point) -> Vector:
        return self._reduction.restore_farkas(self._inner.restore_farkas(direction))

    def conflict(self, least_miss: float) -> Vector | None:
        found = self._inner.conflict(least_miss)
        return None if found is None else self._reduction.restore_farkas(found)

    def units(self) -> Units:
        return self._reduction.restore_units(self._inner.units())

    def project(self, x: Vector, y: Vector, z: Vector) -> tuple[Vector, Vector]:
        return self._inner.project(*self._reduction.project(x, y, z))


def is_worth_presolve(arrays: ProblemArrays, fewest_entries: float) -> bool:
    """In a dense problem it can only drop rows, which matters only if they are many."""
    is_dense = arrays.Q.is_full() and arrays.A.is_full()
    return arrays.A.nnz >= fewest_entries and not (is_dense and arrays.A.rows <= arrays.A.columns)
