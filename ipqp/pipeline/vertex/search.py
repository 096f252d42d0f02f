"""The search for a vertex. Each round minimizes a generic objective over the optimal face.

With random weights that LP has one solution, which is a vertex, and its active bounds are then held
too. If a near tie has left more than a point, another round follows. The multipliers of the first
answer are valid on the whole face, so they are kept.
"""

from typing import NamedTuple

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.engine.outcome import Answer
from ipqp.errors import InputError
from ipqp.pipeline.solve import Solve
from ipqp.pipeline.vertex import parameters, projections
from ipqp.pipeline.vertex.constraints import Constraints, Mask
from ipqp.pipeline.vertex.face import Face
from ipqp.pipeline.vertex.parts import Parts
from ipqp.problem import arrays_of
from ipqp.runtime.checkpoints import LimitReached
from ipqp.settings import DEFAULTS
from ipqp.verify.optimality import Errors, Tolerances


class Found(NamedTuple):
    answer: Answer
    is_vertex: bool


def find_vertex(solve: Solve) -> None:
    """Go from the solve's optimal answer to a vertex. If that fails, the answer is kept."""
    progress, answer, first_rows = solve.progress, solve.answer(), len(solve.progress.history)
    try:
        found = _Search(solve, answer.x).run(answer)
    except InputError as error:  # A part may be too large, or its data out of range.
        if progress.is_in_callback:
            raise
        progress.remark(str(error))
        found = None
    except LimitReached:
        found = None
    if found is None:
        progress.remark("no vertex was reached: keeping the optimal point that was found first")
    elif not found.is_vertex:
        progress.remark("no vertex exists: the optimal set contains a line")
    answer, is_vertex = found or Found(answer, False)
    solve.vertex = answer, is_vertex, len(progress.history) - first_rows


class _Search:
    def __init__(self, solve: Solve, x: Vector) -> None:
        settings, prepared = solve.settings, solve.loader.prepared
        self._progress, self._parts = solve.progress, Parts(solve)
        self._constraints = Constraints(prepared.problem, prepared.restorer.units(), x)
        self._tolerances = Tolerances(settings.eps_abs, settings.eps_rel)
        self._random = np.random.default_rng(parameters.SEED)

    def run(self, answer: Answer) -> Found | None:
        found = None if self._is_rough(answer) else self._search_from(answer)
        if found or self._progress.limit_reached:
            return found
        self._progress.remark("the optimal face is not clear: solving again, to more digits")
        sharper = self._parts.solve_until_polished(self._constraints.problem)
        return self._search_from(sharper) if sharper else None

    def _is_rough(self, answer: Answer) -> bool:
        """Whether loose tolerances have ended the solve before the active set could show."""
        if answer.is_on_active_set:
            return False
        usual = Tolerances(DEFAULTS.eps_abs, DEFAULTS.eps_rel)
        errors = Errors(arrays_of(self._constraints.problem), answer.x, answer.y, answer.z, usual)
        return errors.over_tolerance > parameters.ROUGH_ERROR

    def _search_from(self, first: Answer) -> Found | None:
        for thresholds in (parameters.USUAL, parameters.CAUTIOUS):
            face = Face(self._constraints, first, thresholds)
            is_vertex = self._shrink(face)
            if is_vertex is not None and (answer := self._finish(face, first)):
                return Found(answer, is_vertex)
        return None

    def _shrink(self, face: Face) -> bool | None:
        """Make the face minimal, and say whether it is then a point; None after a failure."""
        for _ in range(parameters.ROUNDS):
            if self._progress.limit_reached:
                return None
            is_point, settled = self._test_rank(face.held)
            if is_point:
                return True
            if (x := self._corrected(face)) is None:
                return None
            self._progress.remark("looking for a vertex: minimizing over the optimal face")
            weights = self._random.uniform(
                parameters.LEAST_WEIGHT, parameters.MOST_WEIGHT, len(face.held)
            )
            answer = self._parts.solve(face.lp(x, settled, weights))
            if answer is None:
                return None
            if face.move_to(answer, settled):
                # What is left is a line, if anything, and a line moves nothing that has a bound.
                return self._test_rank(~self._constraints.is_free)[0]
        return None

    def _test_rank(self, held: Mask) -> tuple[bool, Mask]:
        """Whether `held` and Q leave a single point, and the curved variables that cannot move."""
        constraints, n = self._constraints, self._constraints.n
        settled = projections.settled_by_curvature(constraints, held)
        held = np.concatenate([held[:n] | settled, held[n:]])
        if held[:n].all():
            return True, settled
        curved = constraints.is_curved & ~held[:n]
        if not curved.any() and projections.has_too_few_rows(constraints, held):
            return False, settled
        vector = self._random.standard_normal(n)
        answer = self._parts.project(projections.on_null_space(constraints, held, vector))
        if not answer.scaled_dual_residual < parameters.NEGLIGIBLE:
            return False, settled
        stays = abs(answer.x) < parameters.NEGLIGIBLE * constraints.units[:n]
        return bool(stays.all()), settled | (curved & stays)

    def _corrected(self, face: Face) -> Vector | None:
        """The face's point, put on its held rows if it misses them; None if they conflict."""
        x, error = face.x, projections.held_error(face, face.x)
        if error > parameters.EXACT:
            projected = face.snapped(self._parts.project(projections.on_face(face)).x)
            if (left := projections.held_error(face, projected)) < error:
                x, error = projected, left
        return x if error <= face.thresholds.most_error else None

    def _finish(self, face: Face, first: Answer) -> Answer | None:
        """Check the face's point on the caller's data, as any optimal answer is checked."""
        if (x := self._corrected(face)) is None:
            return None
        # The correction may have changed Qx by more than the dual residual allows.
        return self._check(face, x, first) or self._check(face, face.x, first)

    def _check(self, face: Face, x: Vector, first: Answer) -> Answer | None:
        arrays, n = arrays_of(self._constraints.problem), self._constraints.n
        if self._constraints.loses_a_row(first.x, x):
            return None
        y, z = np.where(face.held[n:], first.y, 0.0), np.where(face.held[:n], first.z, 0.0)
        errors = Errors(arrays, x, y, z, self._tolerances)
        if errors.over_tolerance <= 1:
            return Answer(x, y, z, errors, True, first.method)
        # An interior answer may need the small multipliers of its inactive bounds.
        errors = Errors(arrays, x, first.y, first.z, self._tolerances)
        answer = Answer(x, first.y, first.z, errors, False, first.method)
        return answer if errors.over_tolerance <= 1 else None
