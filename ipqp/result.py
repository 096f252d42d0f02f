"""What a solve returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.problem import Problem

if TYPE_CHECKING:
    from ipqp.analysis.explanation import Explanation

_NO_MULTIPLIERS = np.zeros(0)


class Status(StrEnum):
    """How a solve ended. The first four of these are verified on the caller's own data."""

    OPTIMAL = "optimal"
    """x, y and z meet the tolerances."""
    INFEASIBLE = "infeasible"
    """y, z and w are a Farkas certificate."""
    UNBOUNDED = "unbounded"
    """The problem is feasible, and x is a ray along which the objective improves for ever."""
    STATIONARY = "stationary"
    """x, y and z meet the tolerances, but Q is not convex, so a better point may exist."""
    INACCURATE = "inaccurate"
    """Progress ended near a solution, short of the tolerances."""
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"
    """The callback ended the solve."""
    NUMERICAL_ERROR = "numerical_error"
    """Progress ended far from a solution, and without a certificate."""


class Iteration(NamedTuple):
    """One iterate's progress, in the caller's units. Iteration 0 is the starting point."""

    iteration: int
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    mu: float
    """The mean product of a slack and its multiplier."""
    phi: float
    """The paper's merit function: the sum of those products and of both residuals' 2-norms."""
    primal_step: float
    """The length of the step that led here."""
    dual_step: float


class Timings(NamedTuple):
    """Seconds by phase. The first two count in the solve that follows a set-up or an update."""

    prepare: float
    analyse: float
    factor: float
    solve: float
    total: float


@dataclass(eq=False, repr=False)
class Result:
    """The outcome of a solve.

    The multipliers satisfy Qx + c − Aᵀy − z − Fᵀw = 0, where a quadratic constraint counts as a row
    with its gradient. Each is the objective's derivative in its active bound, which for w is −g.
    A vector that means nothing under the status is filled with NaN.
    """

    status: Status
    x: Vector
    y: Vector
    """One multiplier for each row."""
    z: Vector
    """One multiplier for each variable."""
    objective: float
    """With the offset. When minimizing, it is inf if infeasible and −inf if unbounded."""
    iterations: int
    backend: str
    """The one that was chosen. `method` says whether it was needed."""
    primal_residual: float
    """The largest violation of a constraint."""
    dual_residual: float
    """The largest entry of Qx + c − Aᵀy − z − Fᵀw."""
    gap: float
    """The distance between the primal and the dual objective."""
    polished: bool
    timings: Timings
    history: list[Iteration]
    problem: Problem
    vertex: bool = False
    """Whether ``vertex=True`` was given, and x was shown to be a vertex of the optimal set."""
    vertex_iterations: int = 0
    """How many of the iterations went into the search for that vertex."""
    method: str = ""
    """What produced x, or the certificate: "presolve", "active_set" or "interior_point".

    It is empty if a limit came before any of them, or if a release without this field stored it.
    """
    w: Vector = field(default_factory=lambda: _NO_MULTIPLIERS)
    """One multiplier for each row of F. When minimizing, they lie in the dual cones."""
    quadratic_multipliers: Vector = field(default_factory=lambda: _NO_MULTIPLIERS)
    """One for each quadratic constraint. When minimizing, none is positive."""

    def __repr__(self) -> str:
        errors = f"primal {self.primal_residual:.1e}, dual {self.dual_residual:.1e}"
        source = (
            f"on {self.backend}" if self.method in ("", "interior_point") else f"by {self.method}"
        )
        lines = [
            f"Result: {self.status} after {self.iterations} iterations {source}",
            f"objective {self.objective:.10g}; errors: {errors}, gap {self.gap:.1e}",
        ]
        for name in "xyzw" if len(self.w) else "xyz":
            vector = np.array2string(
                getattr(self, name), 200, precision=4, threshold=6, edgeitems=3
            )
            lines.append(f"{name}  {vector}")
        return "<" + "\n  ".join(lines) + ">"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"history": self.history}

    def explain(
        self,
        *,
        time_limit: float | None = None,
        callback: Callable[[Iteration], object] | None = None,
    ) -> Explanation:
        """Say why the solve ended as it did; print the answer, or read its fields.

        For an infeasible problem this names a small set of constraints that conflict, and for an
        unbounded one the variables along the ray.

        Parameters
        ----------
        time_limit : float, optional
            Seconds for making the conflict smaller; by default, as many as the solve was given.
        callback : callable, optional
            Gets the iterates of that search's solves. A true return value ends it.
        """
        from ipqp.analysis.explanation import explain

        if time_limit is None:
            time_limit = vars(self).get("_time_limit")  # A solve that had one has left it there.
        return explain(self, time_limit, callback)


def _read_history(result: Result) -> list[Iteration]:
    """A solve stores plain tuples, since the named ones cost more than a tiny problem's steps."""
    fields = vars(result)
    if isinstance(fields["history"], tuple):
        fields["history"] = [Iteration._make(row) for row in fields["history"]]
    history: list[Iteration] = fields["history"]
    return history


def _write_history(result: Result, history: list[Iteration]) -> None:
    vars(result)["history"] = history


# Inside the class, a dataclass would take this for the field's default.
Result.history = property(_read_history, _write_history)  # type: ignore[assignment]
# A solve without cones leaves these out, and so did the releases that had none.
Result.w = Result.quadratic_multipliers = _NO_MULTIPLIERS
