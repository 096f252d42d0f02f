"""The work behind `solve` and `Solver`: from the caller's start and settings to a `Result`."""

from math import inf, nan
from time import perf_counter
from typing import Any

import numpy as np

from ipqp.data import checked_vector
from ipqp.data.aliases import Vector, VectorLike
from ipqp.data.extremes import refuse_subnormal_rows
from ipqp.engine import log
from ipqp.engine.outcome import SOLVED, Answer, Outcome, Start, answer_before_start
from ipqp.engine.progress import Progress
from ipqp.errors import InputError
from ipqp.kkt import KKTSolver
from ipqp.pipeline import registry
from ipqp.pipeline.conic_form import conic_form, joined_multipliers, split_multipliers
from ipqp.pipeline.loader import Loader
from ipqp.pipeline.quadratic_status import QuadraticStatus
from ipqp.pipeline.solve import Solve
from ipqp.pipeline.stages import STAGES
from ipqp.problem import Problem, as_minimisation
from ipqp.result import Result, Status, Timings
from ipqp.runtime.checkpoints import LimitReached, watched_progress
from ipqp.settings import Settings

WarmStart = bool | Result | tuple[VectorLike, ...] | None
_FAILURES = (Status.INACCURATE, Status.NUMERICAL_ERROR)


class Session:
    """A problem with its loader, and the last solution of it or of one that it replaced."""

    def __init__(
        self, problem: Problem, backend: str | type[KKTSolver], presolves_from: float
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"problem must be an ipqp.Problem, not {type(problem).__name__}")
        self.problem, self.loader = problem, Loader(backend, presolves_from, True)
        self.last_solution: Start | None = None
        self._is_in_use = False
        self._outer: object = None
        self._watched: object = None

    def solve_once(self, warm_start: WarmStart, settings: Settings) -> Result:
        """Set up, solve and close."""
        try:
            return self.solve(warm_start, settings, False)
        finally:
            self.loader.close()

    def solve(self, warm_start: WarmStart, settings: Settings, keeps_solution: bool) -> Result:
        details = self.problem._details
        progress = Progress(settings, perf_counter(), -1 if details.maximize else 1, details.offset)
        self._begin(progress if progress.is_watched else None)
        try:
            start = self._starting_point(warm_start, settings)
            return self._solve(start, settings, progress, keeps_solution)
        finally:
            self._end()

    def update(self, changes: dict[str, Any], settings: Settings) -> None:
        """Set up for the problem with these changes, if any. No limit applies to that."""
        self._begin(None)
        try:
            problem = self.problem._replaced(changes) if changes else self.problem
            self.loader.load(problem, settings)
            last, A = self.last_solution, self.loader.prepared.arrays.A
            if last is not None and (len(last[1]), len(last[0])) != (A.rows, A.columns):
                self.last_solution = None
            self.problem = problem
        finally:
            self._end()

    def close(self) -> None:
        self._begin(None)
        try:
            self.loader.close(True)
        finally:
            self._end()

    def _begin(self, watched: Progress | None) -> None:
        """Claim the loader. In compiled code, no other thread can run before the flag is set."""
        if self._is_in_use:
            raise RuntimeError(
                "this Solver is in use, by another thread or by the solve that is calling back; "
                "wait until that call returns, or give each thread a Solver of its own"
            )
        self._is_in_use = True
        # A callback may solve another problem, to which the outer limits do not apply.
        self._outer, self._watched = watched_progress.get(), watched
        if watched is not self._outer:
            watched_progress.set(watched)

    def _end(self) -> None:
        outer, watched = self._outer, self._watched
        self._is_in_use, self._outer, self._watched = False, None, None
        if watched is not outer:
            watched_progress.set(outer)

    def _solve(
        self, start: Start | None, settings: Settings, progress: Progress, keeps_solution: bool
    ) -> Result:
        problem, loader = self.problem, self.loader
        earlier_seconds = loader.prepare_seconds + loader.analyse_seconds
        try:
            loader.load(problem, settings)
            if settings.verbose:
                loader.describe(problem, settings)
            solve = Solve(STAGES, loader, settings, progress, start, None, 0)
            outcome, answer = solve.run()
            vertex = solve.vertex
            if problem._nonlinear is not None and problem.quadratic_constraints:
                status = QuadraticStatus(problem, loader, settings, progress)
                outcome = status.confirmed(outcome, answer)
        except LimitReached:
            assert progress.limit_reached is not None, "only this solve's limits are watched"
            outcome = Outcome(progress.limit_reached)
            answer = answer_before_start(_as_solved(problem), start)
            keeps_solution, vertex = False, None
        if outcome is not SOLVED and outcome.status in _FAILURES:
            refuse_subnormal_rows(problem._arrays.A)
        is_point = outcome.farkas is None and outcome.ray is None
        if keeps_solution and is_point and answer.errors.over_tolerance < inf:
            self.last_solution = answer.x.copy(), answer.y.copy(), answer.z.copy()
        answer, is_vertex, vertex_iterations = vertex or (answer, False, 0)
        seconds = earlier_seconds + perf_counter() - progress.began
        result = self._report(outcome, answer, progress, seconds)
        result.vertex, result.vertex_iterations = is_vertex, vertex_iterations
        if outcome.farkas is not None and settings.time_limit is not None:
            vars(result)["_time_limit"] = settings.time_limit
        if settings.verbose:
            log.closing(result)
        return result

    def _starting_point(self, given: WarmStart, settings: Settings) -> Start | None:
        """The start in the signs of a minimisation, or None for a cold one."""
        if given is None or given is False:
            return None
        if given is True or isinstance(given, np.bool_):
            # A solution lies on its bounds, where the basic method cannot start.
            return self.last_solution if given and settings.method != "basic" else None
        problem, quadratic = self.problem, None
        if isinstance(given, Result):
            if given.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                return None
            quadratic = given.quadratic_multipliers
            given = given.x, given.y, given.z, given.w
        if not isinstance(given, (tuple, list)) or len(given) not in (3, 4):
            raise InputError(
                "warm_start must be True, False, a Result or a tuple (x, y, z), with w at its end "
                "for a problem with cones"
            )
        n, m = problem.n, problem.m
        x, y, z = _part(given[0], "x", n), _part(given[1], "y", m), _part(given[2], "z", n)
        if problem._nonlinear is not None:
            w = _part(given[3] if len(given) == 4 else None, "w", len(problem.g))
            quadratic = _part(
                quadratic, "quadratic_multipliers", len(problem.quadratic_constraints)
            )
            y = joined_multipliers(problem, x, y, w, quadratic)
        return (x, -y, -z) if problem.maximize else (x, y, z)

    def _report(
        self, outcome: Outcome, answer: Answer, progress: Progress, seconds: float
    ) -> Result:
        problem, loader, details = self.problem, self.loader, self.problem._details
        status, farkas, ray = outcome
        sense = -1.0 if details.maximize else 1.0
        primal, dual, gap, is_polished = nan, nan, nan, False
        method = progress.method
        if farkas is not None:
            x, (y, z), objective = np.full(problem.n, nan), farkas, sense * inf
        elif ray is not None:
            x, objective = ray, -sense * inf
            y, z = np.full(loader.prepared.problem.m, nan), np.full(problem.n, nan)
        else:
            x, y, z, errors, is_on_active_set, method, _ = answer
            if sense < 0:
                y, z = 0.0 - y, 0.0 - z
            objective = sense * errors.objective + details.offset
            primal, dual, gap = errors.primal_residual, errors.dual_residual, errors.gap
            is_polished = is_on_active_set and bool(progress.settings.polish)
        # The constructors of a named tuple and a dataclass are Python, and too slow here.
        timings = tuple.__new__(Timings, (
            loader.prepare_seconds, loader.analyse_seconds,
            progress.factor_seconds, progress.solve_seconds, seconds,
        ))  # fmt: skip
        loader.prepare_seconds = loader.analyse_seconds = 0.0
        result = object.__new__(Result)
        result.__dict__ = {
            "status": status,
            "x": x,
            "y": y,
            "z": z,
            "objective": objective,
            "iterations": max(len(progress.history) - 1, 0),
            "backend": loader.backend_name or registry.create(loader.backend_choice).name,
            "primal_residual": primal,
            "dual_residual": dual,
            "gap": gap,
            "polished": is_polished,
            "timings": timings,
            "history": tuple(progress.history),
            "problem": problem,
            "method": method,
        }
        if problem._nonlinear is not None:
            result.y, result.w, result.quadratic_multipliers = split_multipliers(problem, y)
        return result


def _part(given: VectorLike, name: str, size: int) -> Vector:
    return np.zeros(size) if given is None else checked_vector(given, f"warm_start's {name}", size)


def _as_solved(problem: Problem) -> Problem:
    problem = as_minimisation(problem) if problem.maximize else problem
    return problem if problem._nonlinear is None else conic_form(problem)
