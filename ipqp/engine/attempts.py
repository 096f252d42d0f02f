"""The attempts that make up a solve, from a warm start to the last resort."""

from ipqp.analysis.optimality import Quality
from ipqp.data.aliases import Vector
from ipqp.driver import Workspace
from ipqp.engine import auxiliary, shortcut
from ipqp.engine._point import Point
from ipqp.engine.active_set import ActiveSet, polish
from ipqp.engine.basic import Basic
from ipqp.engine.loop import iterate
from ipqp.engine.mehrotra import Mehrotra
from ipqp.engine.method import BREAKDOWNS, Method
from ipqp.engine.progress import Progress
from ipqp.engine.termination import Answer, Judge, Purpose
from ipqp.errors import TooLargeError
from ipqp.problem import Problem
from ipqp.result import Status
from ipqp.settings import Settings

Start = tuple[Vector, Vector, Vector]

# The iterations without progress that end an attempt.
WARM_PATIENCE, PATIENCE, LAST_PATIENCE, BASIC_PATIENCE = 3, 10, 25, 200
# An unfinished answer that meets this tolerance is "inaccurate"; any other is no answer.
NEAR = 1e-5
AUXILIARY_SETTINGS = {"method": "mehrotra", "eps_abs": 1e-12, "eps_rel": 1e-12, "polish": False}


class Strategy:
    """Runs the method. After a stall it looks for a certificate, then tries more cautiously.

    Each step returns the status if it settles the solve, and otherwise None.
    """

    def __init__(
        self,
        workspace: Workspace,
        settings: Settings,
        progress: Progress,
        purpose: Purpose | None = None,
    ) -> None:
        self._workspace, self._settings, self._progress = workspace, settings, progress
        self._purpose = purpose
        best_point = Point(workspace.newton.model)
        self.judge = Judge(workspace.problem, workspace.postsolve, settings, best_point, purpose)
        self.polished: Answer | None = None

    def run(self, start: Start | None) -> Status:
        workspace, linear = self._workspace, self._workspace.newton.linear
        linear.factor_seconds = linear.solve_seconds = 0.0
        with workspace.backend.running():
            status = self._presolve_verdict() or self._first_attempts(start) or self._recover()
            if status is Status.UNBOUNDED:
                status = self._confirm_unbounded()
            if status is Status.OPTIMAL and self._may_hide_a_conflict():
                status = self._confirm_optimal()
            if status is Status.OPTIMAL and self._settings.polish and not self.polished:
                self._polish()
        self._progress.factor_seconds += linear.factor_seconds
        self._progress.solve_seconds += linear.solve_seconds
        return Status.STATIONARY if status is Status.OPTIMAL and not workspace.is_convex else status

    def answer(self) -> Answer:
        return self.polished or self.judge.best()

    def _presolve_verdict(self) -> Status | None:
        if (y := self._workspace.postsolve.conflict()) is not None:
            self.judge.farkas = self.judge.certifier.farkas(y, self._settings.eps_abs)
        return Status.INFEASIBLE if self.judge.farkas else None

    def _first_attempts(self, start: Start | None) -> Status | None:
        workspace = self._workspace
        if self._settings.method == "basic":
            basic = Basic(workspace.newton, workspace.inertia_test(), self._settings)
            return self._attempt(basic, BASIC_PATIENCE, start)
        if start is not None:
            if status := self._warm_attempts(start):
                return status
            self._progress.remark("the warm start does not help: starting cold")
        factor_cost = workspace.backend.solves_per_factor
        if workspace.is_convex and shortcut.is_worth_trying(workspace.newton, factor_cost):
            method = shortcut.Shortcut(workspace.newton, self._settings, factor_cost)
            return self._attempt(method, PATIENCE)
        return self._attempt(self._mehrotra(), PATIENCE)

    def _warm_attempts(self, start: Start) -> Status | None:
        workspace = self._workspace
        if workspace.is_convex:
            if status := self._attempt(ActiveSet(workspace.newton), PATIENCE, start):
                return status
            self._progress.remark("the active set has moved far: starting inside the limits")
        return self._attempt(self._mehrotra(), WARM_PATIENCE, start)

    def _recover(self) -> Status:
        status = None
        if self._purpose is None and not self._is_near():
            status = self._examine_feasibility() or self._examine_boundedness()
        if self._settings.method == "mehrotra":
            status = status or self._rescue() or self._cautious_attempt() or self._rescue()
        return status or (Status.INACCURATE if self._is_near() else Status.NUMERICAL_ERROR)

    def _rescue(self) -> Status | None:
        if self._is_near():
            self._polish()
        answer = self.answer()
        is_settled = (self._purpose and self._purpose(answer)) or answer.quality.excess <= 1
        return Status.OPTIMAL if is_settled else None

    def _cautious_attempt(self) -> Status | None:
        self._progress.remark("progress has stalled: starting again with shorter steps")
        self.polished = None
        return self._attempt(self._mehrotra().made_cautious(), LAST_PATIENCE)

    def _may_hide_a_conflict(self) -> bool:
        if self.judge.seen_feasible or self._purpose:
            return False
        return auxiliary.dwarfs_the_rows(self._workspace.problem, self.answer().x)

    def _confirm_optimal(self) -> Status:
        is_refuted = self._examine_feasibility() is Status.INFEASIBLE
        return Status.INFEASIBLE if is_refuted else Status.OPTIMAL

    def _confirm_unbounded(self) -> Status:
        """A ray proves nothing until the problem is known to be feasible."""
        status = self._examine_feasibility()
        return Status.UNBOUNDED if self.judge.seen_feasible else status or Status.NUMERICAL_ERROR

    def _examine_feasibility(self) -> Status | None:
        judge, problem = self.judge, self._workspace.problem

        def settles(answer: Answer) -> bool:
            judge.farkas = judge.certifier.farkas(answer.y, 0.0)
            x = answer.x[: problem.n]
            judge.seen_feasible = auxiliary.is_feasible(problem, x, self._settings)
            return judge.seen_feasible or judge.farkas is not None

        if not (judge.seen_feasible or self._progress.limit_reached):
            self._progress.remark("testing feasibility: minimizing the violation of the rows")
            self._solve_auxiliary(auxiliary.least_violation(problem), settles)
        if judge.farkas and not judge.seen_feasible:
            return Status.INFEASIBLE
        return self._progress.limit_reached

    def _examine_boundedness(self) -> Status | None:
        judge, problem = self.judge, self._workspace.problem

        def settles(answer: Answer) -> bool:
            judge.ray = judge.certifier.ray(answer.x, 0.0)
            return judge.ray is not None

        if judge.seen_feasible:
            self._progress.remark("testing boundedness: looking for the steepest ray")
            self._solve_auxiliary(auxiliary.steepest_ray(problem), settles)
        return self._progress.limit_reached if judge.ray is None else Status.UNBOUNDED

    def _solve_auxiliary(self, problem: Problem, purpose: Purpose) -> None:
        settings = self._settings._changed(AUXILIARY_SETTINGS)
        workspace = Workspace(self._workspace.backend_choice)
        try:
            workspace.load(problem, settings)
            Strategy(workspace, settings, self._progress, purpose).run(None)
        except TooLargeError:
            self._progress.remark("that test would not fit in memory")
        finally:
            workspace.close()

    def _attempt(self, method: Method, patience: int, start: Start | None = None) -> Status | None:
        workspace = self._workspace
        self.judge.begin_attempt(patience if workspace.newton.model.n else 0)
        try:
            if start is None or workspace.newton.model.n == 0:
                method.start()
            else:
                method.start_from(*workspace.postsolve.project(*start))
            return iterate(method, self.judge, self._progress)
        except BREAKDOWNS:
            return None

    def _mehrotra(self) -> Mehrotra:
        workspace = self._workspace
        factor_cost = workspace.backend.solves_per_factor
        return Mehrotra(workspace.newton, workspace.inertia_test(), self._settings, factor_cost)

    def _polish(self) -> None:
        workspace = self._workspace
        if workspace.newton.model.n:
            method = ActiveSet(workspace.newton, workspace.inertia_test())
            self.polished = polish(method, self.judge)

    def _is_near(self) -> bool:
        x, y, z, _ = self.answer()
        return Quality(self._workspace.problem, x, y, z, NEAR, NEAR).excess <= 1
