"""A linopy solver that takes the model's matrices, whatever `io_api` asks for."""

from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from linopy import constants, solvers
from numpy.typing import NDArray

from ipqp.api import solve
from ipqp.data.aliases import Vector
from ipqp.errors import CrossedLimitsError, InputError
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

    @classmethod
    def is_available(cls) -> bool:  # type: ignore[override]
        return True

    def _build_file(self, **options: Any) -> None:
        self._problem_fn = options.get("problem_fn")  # linopy has made that file, and removes it.
        self._build_direct()

    def _build_direct(self, **options: Any) -> None:
        assert self.model is not None, "linopy has checked that"
        for name in (*self.model.integers, *self.model.binaries):
            raise InputError(
                f"{name!r} is an integer variable, and ipqp solves continuous problems only"
            )
        self.io_api, self.sense = "direct", self.model.sense
        self._matrices = self.model.matrices
        self._cache_model_labels(self.model)

    def _run_direct(self, log_fn: Path | None = None, **files: Any) -> constants.Result:
        settings = dict(self.options)
        # PyPSA passes HiGHS's name for this to any solver.
        wants_log = settings.pop("log_to_console", False) or log_fn is not None
        settings.setdefault("verbose", wants_log)
        try:
            problem = self._problem()
        except CrossedLimitsError as error:
            return self._make_result(_status(Status.INFEASIBLE, str(error)), constants.Solution())
        with ExitStack() as stack:
            if log_fn is not None:
                log = stack.enter_context(log_fn.open("w", encoding="utf-8"))
                stack.enter_context(redirect_stdout(log))
            result = solve(problem, **settings)
        status, solution = _status(result.status, str(result.status)), constants.Solution()
        if status.is_ok:
            x = _by_label(result.x, self._vlabels, self._n_vars)
            y = _by_label(result.y, self._clabels, self._n_cons)
            solution = constants.Solution(x, y, result.objective)
        report = constants.SolverReport(result.timings.total, barrier_iterations=result.iterations)
        return self._make_result(status, solution, result, report)

    def _problem(self) -> Problem:
        matrices = self._matrices
        l = np.where(matrices.sense == "<", -np.inf, matrices.b)
        u = np.where(matrices.sense == ">", np.inf, matrices.b)
        return Problem(
            matrices.Q,
            matrices.c,
            matrices.A,
            l,
            u,
            matrices.lb,
            matrices.ub,
            maximize=self.sense == "max",
        )


def _status(own: Status, message: str) -> constants.Status:
    status = constants.Status.from_termination_condition(_CONDITIONS[own])
    status.legacy_status = message
    return status


def _by_label(values: Vector, labels: NDArray[Any] | None, count: int) -> Vector:
    """A masked variable or constraint has a label, and no place in the matrices."""
    spread = np.full(count, np.nan)
    spread[labels] = values
    return spread
