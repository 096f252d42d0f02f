"""Between the model's vectors and the caller's, through the trimming and then the presolve."""

from ipqp.analysis.optimality import Units
from ipqp.data import ProblemArrays
from ipqp.data.aliases import Vector
from ipqp.engine.kernels.compiled import Model, Point
from ipqp.prepare.compiled import Presolve, Trimming, Untrimming


class Postsolve:
    """Has the methods of `Untrimming`, which does the whole job where presolve found nothing."""

    def __init__(self, presolve: Presolve, untrimming: Untrimming) -> None:
        self._presolve, self._untrimming = presolve, untrimming

    def restore(self, point: Point) -> tuple[Vector, Vector, Vector]:
        return self._presolve.restore(*self._untrimming.restore(point))

    def restore_ray(self, direction: Point) -> Vector:
        return self._presolve.restore_ray(self._untrimming.restore_ray(direction))

    def restore_farkas(self, direction: Point) -> Vector:
        return self._presolve.restore_farkas(self._untrimming.restore_farkas(direction))

    def project(self, x: Vector, y: Vector, z: Vector) -> tuple[Vector, Vector]:
        return self._untrimming.project(*self._presolve.project(x, y, z))

    def conflict(self) -> Vector | None:
        y = self._untrimming.conflict()
        return None if y is None else self._presolve.restore_farkas(y)

    def units(self) -> Units:
        return self._presolve.restore_units(self._untrimming.units())


def model_and_restorer(
    arrays: ProblemArrays, presolve: Presolve | None, is_minimal: bool
) -> tuple[Model, Postsolve | Untrimming]:
    """The unscaled model of what presolve leaves, and the way back from it."""
    if presolve is None:
        trimming = Trimming(arrays, is_minimal)
        return trimming.model, Untrimming(trimming)
    reduced, constant = presolve.reduced(arrays)
    trimming = Trimming(reduced, False, constant, presolve.largest_shift)
    return trimming.model, Postsolve(presolve, Untrimming(trimming))
