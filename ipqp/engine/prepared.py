"""What the engine is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ipqp.data import ProblemArrays
from ipqp.data.aliases import Vector
from ipqp.data.model import Model, Point
from ipqp.data.units import Units
from ipqp.engine.kernels.working_set import WorkingSet
from ipqp.kkt import KKTSolver, NewtonSystem
from ipqp.problem import Problem

# Whether the model's Q plus this diagonal is positive definite.
InertiaTest = Callable[[Vector], bool]
# Returns the model's Newton system, and a backend that has analysed it.
Analyser = Callable[[], tuple[NewtonSystem, KKTSolver]]


class Restorer(Protocol):
    """Maps between the model's vectors and the caller's."""

    def restore(self, point: Point) -> tuple[Vector, Vector, Vector]:
        """The caller's x, y and z."""

    def restore_ray(self, direction: Point) -> Vector:
        """The caller's x, as a direction."""

    def restore_farkas(self, direction: Point) -> Vector:
        """The caller's y, as a certificate of infeasibility."""

    def conflict(self, least_miss: float) -> Vector | None:
        """Such a y, if preparation has found a row that is missed by this much."""

    def project(self, x: Vector, y: Vector, z: Vector) -> tuple[Vector, Vector]:
        """The model's x, and a multiplier for each of its columns and rows."""

    def units(self) -> Units:
        """The sizes that scaling found."""


@dataclass(slots=True)
class Prepared:
    """A problem that has been presolved and scaled."""

    problem: Problem
    """The caller's, stated as a minimisation."""
    arrays: ProblemArrays
    model: Model
    restorer: Restorer
    inertia_test: InertiaTest | None
    """None if Q is convex."""
    working_set: WorkingSet | None
    """For the dual active-set method, if that suits the problem."""
