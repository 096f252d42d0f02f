"""The attempts that make up a solve, from a warm start to the last resort."""

from ipqp import diagnosis
from ipqp._typing import Vector
from ipqp.engine._point import Point
from ipqp.engine.basic import Basic
from ipqp.engine.loop import iterate
from ipqp.engine.mehrotra import Mehrotra
from ipqp.engine.method import Method, StallError
from ipqp.engine.polish import polish
from ipqp.engine.progress import Progress
from ipqp.engine.regularisation import Regularisation
from ipqp.engine.termination import Answer, Judge
from ipqp.problem import Problem
from ipqp.result import Status
from ipqp.settings import Settings
from ipqp.workspace import Workspace

Start = tuple[Vector, Vector, Vector]

# Iterations without progress that end an attempt.
WARM_PATIENCE, PATIENCE, LAST_PATIENCE, BASIC_PATIENCE = 3, 10, 25, 200
# An unfinished answer is "inaccurate" if it has this many digits; otherwise it is no answer.
NEAR = 1e-5


class Strategy:
    """Runs the method, and on a stall looks for a certificate and tries again more cautiously."""

    def __init__(self, workspace: Workspace, settings: Settings, progress: Progress) -> None:
        self._workspace, self._settings, self._progress = workspace, settings, progress
        best_point = Point(workspace.newton.model)
        self.judge = Judge(workspace.problem, workspace.presolve, settings, best_point)
        self.polished: Answer | None = None

    def run(self, start: Start | None) -> Status:
        workspace, linear = self._workspace, self._workspace.newton.linear
        linear.factor_seconds = linear.solve_seconds = 0.0
        with workspace.backend.running():
            status = self._find_status(start)
        self._progress.factor_seconds += linear.factor_seconds
        self._progress.solve_seconds += linear.solve_seconds
        return Status.STATIONARY if status is Status.OPTIMAL and not workspace.is_convex else status

    def answer(self) -> Answer:
        return self.polished or self.judge.best()

    def _find_status(self, start: Start | None) -> Status:
        status = self._presolve_verdict() or self._first_attempts(start) or self._recover()
        if status is Status.UNBOUNDED and not self.judge.seen_feasible:
            # A ray proves nothing until the problem is known to be feasible.
            status = self._examine_feasibility() or status
            if status is Status.UNBOUNDED and not self.judge.seen_feasible:
                return Status.NUMERICAL_ERROR
        if status is Status.OPTIMAL and self._settings.polish and not self.polished:
            self._polish()
        return status

    def _presolve_verdict(self) -> Status | None:
        if (y := self._workspace.presolve.conflict()) is not None:
            self.judge.farkas = self.judge.certifier.farkas(y, self._settings.eps_abs)
        return Status.INFEASIBLE if self.judge.farkas else None

    def _first_attempts(self, start: Start | None) -> Status | None:
        if self._settings.method == "basic":
            return self._attempt(self._method(), BASIC_PATIENCE, start)
        if start is not None:
            if status := self._attempt(self._method(), WARM_PATIENCE, start):
                return status
            self._progress.remark("the warm start does not help: starting cold")
        return self._attempt(self._method(), PATIENCE)

    def _recover(self) -> Status:
        status = None
        if not self._is_near() and not self._is_auxiliary():
            status = self._examine_feasibility() or self._examine_boundedness()
        if status is None and self._settings.method == "mehrotra":
            status = self._polish() or self._cautious_attempt() or self._polish()
        return status or (Status.INACCURATE if self._is_near() else Status.NUMERICAL_ERROR)

    def _cautious_attempt(self) -> Status | None:
        self._progress.remark("stalled: starting again with shorter steps")
        method = self._method()
        assert isinstance(method, Mehrotra)
        method.blocking_share, method.correctors = 0.3, 3
        method.regularisation = Regularisation(1e-8)
        self.polished = None
        return self._attempt(method, LAST_PATIENCE)

    def _attempt(self, method: Method, patience: int, start: Start | None = None) -> Status | None:
        workspace = self._workspace
        self.judge.begin_attempt(patience if workspace.newton.model.n else 0)
        try:
            if start is None:
                method.start()
            else:
                method.start_from(*workspace.presolve.project(*start))
        except StallError:
            return None
        return iterate(method, self.judge, self._progress)

    def _method(self) -> Method:
        workspace, settings = self._workspace, self._settings
        model = workspace.newton.model
        inertia_test = None if workspace.is_convex else workspace.curvature.is_definite_with
        if settings.method == "basic":
            return Basic(workspace.newton, inertia_test, settings)
        method = Mehrotra(workspace.newton, inertia_test)
        method.correctors = _affordable_correctors(workspace.backend.solves_per_factor)
        method.least_mu = 1e-4 * settings.eps_abs / model.cost_unit / max(model.p, 1)
        return method

    def _polish(self) -> Status | None:
        if self._workspace.newton.model.n and self._is_near():
            self.polished = polish(self._method(), self.judge)
        return Status.OPTIMAL if self.answer().quality.excess <= 1 else None

    def _is_near(self) -> bool:
        x, y, z, _ = self.answer()
        return diagnosis.Quality(self._workspace.problem, x, y, z, NEAR, NEAR).excess <= 1

    def _is_auxiliary(self) -> bool:
        return self._workspace.problem.name == "auxiliary"

    def _examine_feasibility(self) -> Status | None:
        judge, problem = self.judge, self._workspace.problem
        if judge.seen_feasible:
            return None
        self._progress.remark("minimizing the violation of the rows, to test feasibility")
        limit, answer = self._solve_auxiliary(diagnosis.least_violation(problem))
        judge.farkas = judge.certifier.farkas(answer.y, 0.0)
        judge.seen_feasible = diagnosis.is_feasible(problem, answer.x[: problem.n], self._settings)
        return Status.INFEASIBLE if judge.farkas else limit

    def _examine_boundedness(self) -> Status | None:
        judge, problem = self.judge, self._workspace.problem
        if not judge.seen_feasible:
            return None
        self._progress.remark("looking for a ray, to test boundedness")
        limit, answer = self._solve_auxiliary(diagnosis.steepest_ray(problem))
        judge.ray = judge.certifier.ray(answer.x, 0.0)
        return limit if judge.ray is None else Status.UNBOUNDED

    def _solve_auxiliary(self, problem: Problem) -> tuple[Status | None, Answer]:
        """Return the caller's limit that cut the solve short, if one did, and the best answer."""
        changes = {"method": "mehrotra", "eps_abs": 1e-12, "eps_rel": 1e-12, "polish": False}
        settings = self._settings._changed(changes)
        workspace = Workspace(self._workspace.backend_choice)
        try:
            workspace.load(problem, settings)
            strategy = Strategy(workspace, settings, self._progress)
            status = strategy.run(None)
        finally:
            workspace.close()
        limits = Status.STOPPED, Status.ITERATION_LIMIT, Status.TIME_LIMIT
        return status if status in limits else None, strategy.answer()


def _affordable_correctors(solves_per_factor: float) -> int:
    return sum(solves_per_factor > cost for cost in (2, 8, 20, 50))
