"""What the engine is given, and what it returns."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from ipqp.analysis.optimality import Errors, Units
from ipqp.data.aliases import Vector
from ipqp.engine.inertia import InertiaTest
from ipqp.engine.kernels.compiled import Model, Point
from ipqp.problem import Problem
from ipqp.result import Status

Start = tuple[Vector, Vector, Vector]


class Restorer(Protocol):
    """Maps between the model's vectors and the caller's."""

    def restore(self, point: Point) -> tuple[Vector, Vector, Vector]: ...
    def restore_ray(self, direction: Point) -> Vector: ...
    def restore_farkas(self, direction: Point) -> Vector: ...
    def project(self, x: Vector, y: Vector, z: Vector) -> tuple[Vector, Vector]: ...
    def conflict(self) -> Vector | None: ...


class Prepared(NamedTuple):
    """A problem that has been presolved and scaled."""

    problem: Problem
    """The caller's, stated as a minimisation."""
    model: Model
    restorer: Restorer
    units: Units
    inertia_test: InertiaTest | None
    """None if Q is convex."""


class Answer(NamedTuple):
    """A point in the caller's terms."""

    x: Vector
    y: Vector
    z: Vector
    errors: Errors
    is_on_active_set: bool


# A solve that serves another ends with the first answer for which this is true.
StoppingPredicate = Callable[[Answer], bool]


class Outcome(NamedTuple):
    """A status, with the certificate that it needs. Any other status goes with the best answer."""

    status: Status
    farkas: tuple[Vector, Vector] | None = None
    ray: Vector | None = None
