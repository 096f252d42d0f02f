"""When to stop. The model's residuals only suggest a status; the caller's data decides it."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple, Protocol

from ipqp.analysis.certificates import Certifier
from ipqp.analysis.optimality import Quality
from ipqp.data.aliases import Vector
from ipqp.engine import gap
from ipqp.engine._point import Point
from ipqp.engine._residuals import Residuals
from ipqp.problem import Problem
from ipqp.result import Status
from ipqp.settings import Settings

# Below this, a ratio of `Residuals` is worth the cost of checking a certificate.
SUSPICIOUS = 1e-2
# A measure makes progress when it falls to this share of its last mark.
PROGRESS = 0.9
# The share of the objective below which a gap may be rounding alone.
GAP_ROUNDING = 1e-12
# The excess below which an answer may already meet a purpose.
WORTH_TRYING = 1e9


class Restorer(Protocol):
    """Maps the model's vectors to the caller's."""

    def restore(self, point: Point) -> tuple[Vector, Vector, Vector]: ...
    def restore_ray(self, direction: Point) -> Vector: ...
    def restore_farkas(self, direction: Point) -> Vector: ...


class Answer(NamedTuple):
    x: Vector
    y: Vector
    z: Vector
    quality: Quality


Purpose = Callable[[Answer], bool]


class Judge:
    """Gives the verdict on each iterate, and keeps the best one and any certificate.

    A solve that serves another has a `purpose`, and ends with any answer that meets it.
    """

    def __init__(
        self,
        problem: Problem,
        restorer: Restorer,
        settings: Settings,
        best_point: Point,
        purpose: Purpose | None,
    ) -> None:
        self.problem, self.best_point = problem, best_point
        self.farkas: tuple[Vector, Vector] | None = None
        self.ray: Vector | None = None
        self.seen_feasible = False
        self._restorer, self._purpose = restorer, purpose
        self._eps_abs, self._eps_rel = settings.eps_abs, settings.eps_rel
        self._is_basic, self._is_nonconvex = settings.method == "basic", settings.nonconvex
        self._has_limits = len(best_point.s) > 0
        self._certifier: Certifier | None = None
        self._best_excess = inf
        self._best_answer: Answer | None = None
        self.begin_attempt(0)

    def begin_attempt(self, patience: int) -> None:
        """Count a stall from now: `patience` iterations in which nothing unfinished improves."""
        self._patience, self._idle = patience, 0
        self._primal_mark = self._dual_mark = self._gap_mark = self._objective_mark = inf

    @property
    def certifier(self) -> Certifier:
        self._certifier = self._certifier or Certifier(self.problem)
        return self._certifier

    def verdict(self, point: Point, residuals: Residuals, direction: Point) -> Status | None:
        excess = residuals.compare(self._eps_abs, self._eps_rel)
        answer = None
        # A huge x can meet any row by rounding, and a loose tolerance is no proof either.
        rounding = 1e-16 * residuals.primal_size
        self.seen_feasible |= residuals.primal_error + rounding <= min(self._eps_abs, 1e-8)
        if self._is_basic:
            excess = max(excess, residuals.merit_excess(self._eps_abs, self._eps_rel))
        if excess <= 1 or self._is_down_to_rounding(residuals):
            answer = self.measure(point)
            excess = float(answer.quality.excess)
        if excess < self._best_excess or self._best_excess > 1e300:
            self._best_excess, self._best_answer = excess, answer
            self.best_point.assign(point)
        if self._purpose and excess < WORTH_TRYING and self._purpose(self.measure(point)):
            return Status.OPTIMAL
        if answer and excess <= 1:
            return Status.OPTIMAL
        if residuals.farkas_ratio < SUSPICIOUS and self._finds_farkas(point, direction):
            return Status.INFEASIBLE
        if residuals.ray_ratio < SUSPICIOUS and self._finds_ray(point, direction):
            return Status.UNBOUNDED
        return None

    def has_stalled(self, residuals: Residuals) -> bool:
        if not residuals.phi + residuals.x_norm + residuals.y_norm < 1e140:
            return True
        if residuals.mu == 0 and self._has_limits:
            return False  # Steps on an active set have their own rule, and set no marks.
        self._idle += 1
        if residuals.primal_excess > 0.1 and residuals.primal_norm < self._primal_mark:
            self._primal_mark, self._idle = PROGRESS * residuals.primal_norm, 0
        if residuals.dual_excess > 0.1 and residuals.dual_norm < self._dual_mark:
            self._dual_mark, self._idle = PROGRESS * residuals.dual_norm, 0
        widest_gap = max(residuals.gap, residuals.products)
        if widest_gap < self._gap_mark:
            self._gap_mark, self._idle = PROGRESS * widest_gap, 0
        # On the way down from a saddle point, only the objective improves.
        if self._is_nonconvex and residuals.objective < self._objective_mark:
            self._objective_mark = residuals.objective - 1e-6 * abs(residuals.objective)
            self._idle = 0
        return self._idle >= self._patience

    def measure(self, point: Point) -> Answer:
        x, y, z = self._restorer.restore(point)
        tolerances = self._eps_abs, self._eps_rel
        quality = Quality(self.problem, x, y, z, *tolerances)
        answer = Answer(x, y, z, quality)
        only_gap_fails = quality.residual_excess <= 1 < quality.excess
        if only_gap_fails and quality.gap <= GAP_ROUNDING * abs(quality.objective):
            for x, y, z in gap.nudged(self.problem, *answer[:3], quality.signed_gap, tolerances[0]):
                if (quality := Quality(self.problem, x, y, z, *tolerances)).excess <= 1:
                    return Answer(x, y, z, quality)
        return answer

    def best(self) -> Answer:
        self._best_answer = self._best_answer or self.measure(self.best_point)
        return self._best_answer

    def _is_down_to_rounding(self, residuals: Residuals) -> bool:
        """Whether the model's own sums may be too coarse to tell that the tolerances hold."""
        return (
            residuals.products <= self._eps_abs
            and max(residuals.primal_excess, residuals.dual_excess) <= 3
            and residuals.gap <= GAP_ROUNDING * abs(residuals.objective)
            and not self._is_basic
        )

    def _finds_farkas(self, *candidates: Point) -> bool:
        for candidate in candidates:
            y = self._restorer.restore_farkas(candidate)
            self.farkas = self.farkas or self.certifier.farkas(y, self._eps_abs)
        return self.farkas is not None

    def _finds_ray(self, *candidates: Point) -> bool:
        for candidate in candidates:
            if self.ray is None:
                x = self._restorer.restore_ray(candidate)
                self.ray = self.certifier.ray(x, self._eps_abs)
        return self.ray is not None
