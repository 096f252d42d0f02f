"""A linopy solver that takes the model's matrices, whatever `io_api` asks for."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from linopy import constants, solvers
from numpy.typing import NDArray

from ipqp.api import solve
from ipqp.data.aliases import Vector
from ipqp.errors import CrossedLimitsError
from ipqp.interfaces.linopy import files
from ipqp.interfaces.linopy.translation import problem_parts
from ipqp.interfaces.logs import logging_to
from ipqp.problem import Problem
from ipqp.result import Status

_CONDITIONS = {
    Status.OPTIMAL: "optimal",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.STATIONARY: "suboptimal",
    Status.INACCURATE: "imprecise",
    Status.ITERATION_LIMIT: "iteration_limit",
    Status.TIME_LIMIT: "time_limit",
    Status.STOPPED: "user_interrupt",
    Status.NUMERICAL_ERROR: "internal_solver_error",
}


class IPQP(solvers.Solver[None]):
    """After a solve, `solver_model` is ipqp's `Result`."""

    display_name = "ipqp"
    features = frozenset(
        {
            solvers.SolverFeature.DIRECT_API,
            solvers.SolverFeature.QUADRATIC_OBJECTIVE,
            solvers.SolverFeature.SOLUTION_FILE_NOT_NEEDED,
        }
    )
    _parts: dict[str, Any] | None = None
    # How to write the problem file, which takes longer than many a solve, should it be kept.
    _unwritten: dict[str, Any] | None = None

    @classmethod
    def is_available(cls) -> bool:  # type: ignore[override]
        return True

    def update(self, model: Any, *arguments: Any, **options: Any) -> Any:
        # linopy takes a solver without a `solver_model` for unbuilt, and ours comes with a solve.
        if self.solver_model is None:
            self.solver_model = self._parts
        return super().update(model, *arguments, **options)

    def _validate_model(self) -> None:
        """Left to `problem_parts`, since linopy's check also refuses what is wholly masked."""

    def _build_file(self, **options: Any) -> None:
        self._problem_fn = path = options.get("problem_fn")
        writing = {**options, "io_api": self.io_api}
        self._build_direct()
        if path is not None and files.is_temporary(path):
            self._unwritten = writing
        elif path is not None:
            files.write_problem(self.model, writing)

    def _build_direct(self, **options: Any) -> None:
        assert self.model is not None, "linopy has checked that"
        self._parts, self._unwritten = problem_parts(self.model), None
        self.io_api, self.sense = "direct", self.model.sense
        self._cache_model_labels(self.model)

    def _run_direct(
        self, solution_fn: Path | None = None, log_fn: Path | None = None, **others: Any
    ) -> constants.Result:
        for name in (name for name, value in others.items() if value is not None):
            warnings.warn(f"ipqp has no use for {name}, and ignores it", stacklevel=2)
        # Asking for a solution file is the only sign that linopy gives of keep_files.
        if solution_fn is not None and self._unwritten is not None:
            files.write_problem(self.model, self._unwritten)
        outcome = self._solve(log_fn)
        if solution_fn is not None:
            files.write_solution(outcome, solution_fn)
        return outcome

    def _solve(self, log_fn: Path | None) -> constants.Result:
        assert self._parts is not None, "linopy builds before it runs"
        settings = dict(self.options)
        # PyPSA passes HiGHS's name for this to any solver.
        wants_log = settings.pop("log_to_console", False) or log_fn is not None
        settings.setdefault("verbose", wants_log)
        try:
            problem = Problem(**self._parts)
        except CrossedLimitsError as error:
            self.solver_model = None
            return self._make_result(_status(Status.INFEASIBLE, str(error)), constants.Solution())
        with logging_to(log_fn):
            result = solve(problem, **settings)
        status, solution = _status(result.status, str(result.status)), constants.Solution()
        if status.is_ok:
            x = _by_label(result.x, self._vlabels, self._n_vars)
            y = _by_label(result.y, self._clabels, self._n_cons)
            solution = constants.Solution(x, y, result.objective)
        report = constants.SolverReport(result.timings.total, barrier_iterations=result.iterations)
        return self._make_result(status, solution, result, report)


def _status(own: Status, message: str) -> constants.Status:
    status = constants.Status.from_termination_condition(_CONDITIONS[own])
    status.legacy_status = message
    return status


def _by_label(values: Vector, labels: NDArray[Any] | None, count: int) -> Vector:
    """A masked variable or constraint has a label, and no place in the matrices."""
    spread = np.full(count, np.nan)
    spread[labels] = values
    return spread
