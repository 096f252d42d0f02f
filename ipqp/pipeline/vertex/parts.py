"""The solves that the search is made of, which go through the stages like any other."""

from functools import partial

from ipqp.engine.outcome import Answer
from ipqp.engine.progress import Progress
from ipqp.pipeline.loader import SMALLEST_PRESOLVED
from ipqp.pipeline.solve import Solve, solve_part
from ipqp.pipeline.vertex import parameters
from ipqp.problem import Problem
from ipqp.settings import Settings


class Parts:
    """Solves with the caller's backend and limits, but with the default method and tolerances."""

    def __init__(self, solve: Solve) -> None:
        self._backend, self._progress = solve.loader.backend_choice, solve.progress
        self._solve_part = partial(solve_part, solve.stages)
        # Limits act through a `Progress`, so this max_iter binds the projections alone.
        given = solve.settings
        self._settings = Settings(threads=given.threads, presolve=given.presolve, max_iter=1)

    def solve(self, lp: Problem) -> Answer | None:
        settings, progress = self._settings, self._progress
        answer = self._solve_part(lp, self._backend, settings, progress, None, SMALLEST_PRESOLVED)
        return _if_usable(answer)

    def solve_until_polished(self, problem: Problem) -> Answer | None:
        """Go on past the tolerances, until the active set shows or progress ends."""

        def is_polished(answer: Answer) -> bool:
            return answer.is_on_active_set and answer.errors.over_tolerance <= 1

        answer = self._solve_part(
            problem, self._backend, self._settings, self._progress, is_polished
        )
        return _if_usable(answer)

    def project(self, projection: Problem) -> Answer:
        """Take the one step that solves it. Like a polishing step, that is no iteration."""
        own = Progress(self._settings, self._progress.began, sense=1.0, offset=0.0)
        answer = self._solve_part(
            projection, self._backend, self._settings, own, lambda _: own.limit_reached is not None
        )
        self._progress.factor_seconds += own.factor_seconds
        self._progress.solve_seconds += own.solve_seconds
        return answer


def _if_usable(answer: Answer) -> Answer | None:
    return answer if answer.errors.over_tolerance < parameters.USABLE_ERROR else None
