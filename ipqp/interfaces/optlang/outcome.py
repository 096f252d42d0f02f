"""What the last solve of a model found."""

from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any, Literal

from optlang import interface

from ipqp.interfaces.feasibility import solve_within
from ipqp.problem import arrays_of
from ipqp.result import Result, Status
from ipqp.solver import Solver

Part = Literal["x", "z", "Ax", "y"]

_STATUSES = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.STATIONARY: interface.SUBOPTIMAL,
    Status.INACCURATE: interface.SUBOPTIMAL,
    Status.ITERATION_LIMIT: interface.ITERATION_LIMIT,
    Status.TIME_LIMIT: interface.TIME_LIMIT,
    Status.STOPPED: interface.INTERRUPTED,
    Status.NUMERICAL_ERROR: interface.NUMERIC,
}


class Outcome:
    """A model that has not been solved."""

    status: str | None = None
    objective: float | None = None

    @cached_property
    def result(self) -> Result | None:
        return None

    def value(self, part: Part, key: int) -> float | None:
        return None


class Found(Outcome):
    """A result, with the place in it of each variable's and each constraint's key."""

    def __init__(self, result: Result, positions: Mapping[int, int]) -> None:
        self._first, self._positions, self.status = result, positions, _STATUSES[result.status]
        if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            self.objective = result.objective

    @cached_property
    def result(self) -> Result:
        return self._first

    def places(self, keys: Iterable[int]) -> list[int | None]:
        return [self._positions.get(key) for key in keys]

    def value(self, part: Part, key: int) -> float:
        """What has joined the model since the solve is at 0, as in GLPK."""
        position = self._positions.get(key)
        return 0.0 if position is None else self._vectors[part][position]

    @cached_property
    def _vectors(self) -> dict[Part, list[float]]:
        result = self.result
        x, y, z = result.x, result.y, result.z
        if self.objective is None:  # The vectors hold a certificate, which is no solution.
            x, y, z = (vector * float("nan") for vector in (x, y, z))
        Ax = arrays_of(result.problem).A.times(x)
        return {"x": x.tolist(), "y": y.tolist(), "z": z.tolist(), "Ax": Ax.tolist()}


class Solved(Found):
    """The search for a vertex waits until a value is read, since many callers read none.

    Flux variability analysis and knockout screens, for example, want the objective alone.
    """

    def __init__(
        self,
        solver: Solver,
        is_warm: bool,
        settings: dict[str, Any],
        tolerance: float,
        positions: Mapping[int, int],
    ) -> None:
        self._solver, self._settings, self._tolerance = solver, settings, tolerance
        super().__init__(self._solve(is_warm, settings | {"vertex": False}), positions)

    @cached_property
    def result(self) -> Result:
        if self._settings["vertex"] and self._first.status is Status.OPTIMAL:
            second = self._solve(self._first, self._settings)
            if second.status is Status.OPTIMAL:
                return second
        return self._first

    def _solve(self, start: bool | Result, settings: dict[str, Any]) -> Result:
        return solve_within(self._tolerance, partial(self._solver.solve, start), settings)
