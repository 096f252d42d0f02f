"""One run through the list of stages: its state, the stages' conditions, and its further solves.

`Solver`, the auxiliary LPs of a recovery, the search for a vertex and the derivatives all go
through a `Solve`.
"""

from collections.abc import Callable
from contextlib import closing
from math import inf
from typing import Any

from ipqp.engine.attempts import Attempts
from ipqp.engine.outcome import SOLVED, VERIFIED, Answer, Outcome, Start, StoppingPredicate
from ipqp.engine.progress import Progress
from ipqp.engine.recovery.remedies import Recovery
from ipqp.errors import InputError, TooLargeError
from ipqp.kkt import KKTSolver
from ipqp.pipeline.loader import Loader
from ipqp.problem import Problem
from ipqp.result import Status
from ipqp.runtime.checkpoints import LimitReached
from ipqp.settings import DEFAULTS, Settings, changed

# A recovery may solve a related problem, whose recovery may solve one more.
DEEPEST_RECOVERY = 2

_AUXILIARY_SETTINGS = {
    "method": "mehrotra",
    "eps_abs": DEFAULTS.eps_abs,
    "eps_rel": DEFAULTS.eps_rel,
    "polish": True,
    "presolve": True,  # `solve_part` only trims, since a certificate needs every digit.
    "vertex": False,
}

Action = Callable[[Any], Outcome | None]
Condition = Callable[["Solve"], object] | None


class Stage:
    """An action on the solve's `subject`, which runs either before or after there is an outcome."""

    def __init__(self, needs_outcome: bool, subject: type, action: Action, when: Condition) -> None:
        self.needs_outcome, self.subject = needs_outcome, subject
        self.action, self.condition = action, when


def attempt(action: Callable[[Attempts], Outcome | None], when: Condition = None) -> Stage:
    return Stage(False, Attempts, action, when)


def remedy(action: Callable[[Recovery], Outcome | None], when: Condition = None) -> Stage:
    return Stage(False, Recovery, action, when)


def confirmation(action: Callable[[Recovery], Outcome | None], when: Condition) -> Stage:
    return Stage(True, Recovery, action, when)


def finish(action: Callable[["Solve"], Outcome | None], when: Condition) -> Stage:
    return Stage(True, Solve, action, when)


class Solve:
    """Takes the loader's problem through the stages.

    With `stop_when` it is part of a larger task, and ends with the first answer for which that is
    true. `depth` counts the recoveries that it lies within.

    Attributes
    ----------
    vertex : (Answer, bool, int) or None
        What a search for a vertex gave, whether that is one, and the iterations that it took.
    """

    def __init__(
        self,
        stages: tuple[Stage, ...],
        loader: Loader,
        settings: Settings,
        progress: Progress,
        start: Start | None,
        stop_when: StoppingPredicate | None,
        depth: int,
    ) -> None:
        self.stages, self.loader, self.settings, self.progress = stages, loader, settings, progress
        self.is_part, self._depth = stop_when is not None, depth
        self.attempts = Attempts(
            self.loader.prepared, loader.analyse, settings, progress, start, stop_when
        )
        self._check = self.attempts.check
        self._outcome: Outcome | None = None
        self._answer: Answer | None = None  # If it is not the best of these attempts.
        self._recovery: Recovery | None = None
        self._tried: tuple[Action, ...] = ()  # The list names some remedies twice.
        self.vertex: tuple[Answer, bool, int] | None = None

    def run(self) -> tuple[Outcome, Answer]:
        """Return the outcome and the best answer."""
        try:
            for stage in self.stages:
                if stage.needs_outcome == (self._outcome is None):
                    continue
                if stage.condition is None or stage.condition(self):
                    self._outcome = self._run_stage(stage) or self._outcome
        finally:
            self.attempts.close()
            self._recovery = None  # It refers to this solve.
        assert self._outcome is not None, "the last remedy gives up"
        if self._outcome is SOLVED and not self.loader.is_convex:
            return Outcome(Status.STATIONARY), self.answer()
        return self._outcome, self.answer()

    def answer(self) -> Answer:
        return self._answer or self._check.best()

    # The symptoms after a stall

    def has_slight_conflict(self) -> bool:
        return self._check.has_seen_conflict and self._check.verdict() is None

    def has_rounded_sides(self) -> bool:
        # Under large multipliers, such a miss is the solve's own, and a restart does more for it.
        is_missed = self._check.best_errors().misses_last_digits()
        return is_missed and not self.attempts.has_outgrown_start

    def is_diverging(self) -> bool:
        # A diverging iterate can look near, since its errors are small beside its size.
        is_leaning = self._check.leans_to_conflict or self._check.leans_to_ray
        return is_leaning and not self._shared_recovery().is_near()

    def has_dwarfed_costs(self) -> bool:
        return self._check.best_errors().may_hide_costs()

    # What is left to do once there is an outcome

    def may_hide_costs(self) -> bool:
        return self._claims_optimum() and self.has_dwarfed_costs()

    def may_hide_a_ray(self) -> bool:
        return self._claims_optimum() and self._check.best_errors().may_hide_a_ray()

    def may_hide_a_conflict(self) -> bool:
        is_masked = self._claims_optimum() and self._check.best_errors().may_hide_a_conflict()
        return is_masked and self._check.feasible_x() is None

    def has_ray_without_point(self) -> bool:
        if self.is_part or self._outcome is None or self._outcome is SOLVED:
            return False
        return self._outcome.status is Status.UNBOUNDED and self._check.feasible_x() is None

    def may_blame_presolve(self) -> bool:
        if self._outcome is None or not self.loader.is_reduced():
            return False
        return not (is_settled(self._outcome) or self.progress.limit_reached)

    def wants_vertex(self) -> bool:
        return self._outcome is SOLVED and self.loader.is_convex and self.settings.vertex

    def retreat_from_presolve(self) -> Outcome | None:
        """Solve again with less presolve, and keep the better of the two ends."""
        assert self._outcome is not None, "it is a finish"
        first = self._outcome, self._check.best()
        self.attempts.close()
        self._recovery = None
        try:
            self.loader.retreat_from_presolve(self.progress)
        except TooLargeError:
            self.progress.remark("that would not fit in memory")
            return None
        except LimitReached:
            return Outcome(self.progress.limit_reached or self._outcome.status)
        settings, stop_when = changed(self.settings, {"vertex": False}), self._check.stop_when
        again = Solve(
            self.stages, self.loader, settings, self.progress, None, stop_when, self._depth
        )
        outcome, self._answer = min(again.run(), first, key=_rank)
        return outcome

    def _claims_optimum(self) -> bool:
        return self._outcome is SOLVED and not self.is_part

    def _run_stage(self, stage: Stage) -> Outcome | None:
        if stage.subject is Attempts:
            return stage.action(self.attempts)
        if stage.subject is Solve:
            return stage.action(self)
        if stage.action in self._tried:
            return None
        self._tried += (stage.action,)
        try:
            return stage.action(self._shared_recovery())
        except InputError as error:
            # `Problem` refuses an auxiliary problem whose numbers have overflowed.
            if type(error) is not InputError or self.progress.is_in_callback:
                raise
            self.progress.remark("the data is too extreme for that test")
            return Outcome(self.progress.limit_reached or Status.NUMERICAL_ERROR)

    def _shared_recovery(self) -> Recovery:
        if self._recovery is None:
            solve_related = self._solve_related if self._depth < DEEPEST_RECOVERY else None
            self._recovery = Recovery(self.attempts, self._solve_auxiliary, solve_related)
        return self._recovery

    def _solve_auxiliary(self, lp: Problem, stop_when: StoppingPredicate) -> Answer | None:
        settings, backend = changed(self.settings, _AUXILIARY_SETTINGS), self.loader.backend_choice
        try:
            return solve_part(self.stages, lp, backend, settings, self.progress, stop_when)
        except TooLargeError:
            self.progress.remark("that test would not fit in memory")
        except LimitReached:
            pass
        return None

    def _solve_related(self, problem: Problem) -> tuple[Outcome, Answer] | None:
        # Beside a prohibitive cost, what an interior point leaves of a zero would be an error.
        settings = changed(self.settings, {"polish": True, "vertex": False})
        depth = self._depth + 1
        with closing(
            Loader(self.loader.backend_choice, self.loader.presolves_from, False)
        ) as loader:
            try:
                loader.load(problem, settings, self.loader.is_convex)
                return Solve(self.stages, loader, settings, self.progress, None, None, depth).run()
            except TooLargeError:
                self.progress.remark("that would not fit in memory")
            except LimitReached:
                pass
        return None


def solve_part(
    stages: tuple[Stage, ...],
    problem: Problem,
    backend: str | type[KKTSolver],
    settings: Settings,
    progress: Progress,
    stop_when: StoppingPredicate | None,
    presolves_from: float = inf,
) -> Answer:
    """Solve a problem that is part of a larger task, and is known to be convex."""
    with closing(Loader(backend, presolves_from, False)) as loader:
        loader.load(problem, settings, True)
        return Solve(stages, loader, settings, progress, None, stop_when, 0).run()[1]


def is_settled(outcome: Outcome) -> bool:
    return outcome.status in VERIFIED


def _rank(end: tuple[Outcome, Answer]) -> tuple[bool, tuple[bool, float]]:
    """Orders the ends of two solves of one problem, the better one first."""
    return end[0].status not in VERIFIED, end[1].rank()
