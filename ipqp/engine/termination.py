"""When to stop. The model's residuals only suggest a status; the caller's data decides it."""

from functools import cached_property
from math import inf
from typing import NamedTuple, Protocol

from ipqp._optimality import Quality
from ipqp._typing import Vector
from ipqp.certificates import Certifier
from ipqp.engine._point import Point
from ipqp.engine._residuals import Residuals
from ipqp.problem import Problem
from ipqp.result import Status
from ipqp.settings import Settings

# Below this, a ratio of `Residuals` is worth the cost of checking a certificate.
SUSPICIOUS = 1e-2
# A measure makes progress when it falls to this share of its last mark.
PROGRESS = 0.9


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


class Judge:
    """Gives the verdict on each iterate, and keeps the best one and any certificate."""

    def __init__(
        self, problem: Problem, restorer: Restorer, settings: Settings, best_point: Point
    ) -> None:
        self.problem, self.best_point = problem, best_point
        self.farkas: tuple[Vector, Vector] | None = None
        self.ray: Vector | None = None
        self.seen_feasible = False
        self._restorer, self._settings = restorer, settings
        self._best_excess = inf
        self._best_answer: Answer | None = None
        self.begin_attempt(0)

    def begin_attempt(self, patience: int) -> None:
        """Count a stall from now: `patience` iterations in which nothing unfinished improves."""
        self._patience, self._idle = patience, 0
        self._primal_mark = self._dual_mark = self._gap_mark = inf

    @cached_property
    def certifier(self) -> Certifier:
        return Certifier(self.problem)

    def verdict(self, point: Point, residuals: Residuals, direction: Point) -> Status | None:
        settings = self._settings
        self._excesses = residuals.excesses(settings.eps_abs, settings.eps_rel)
        excess, answer = max(self._excesses), None
        if settings.method == "basic":
            excess = max(excess, residuals.merit_excess(settings.eps_abs, settings.eps_rel))
        if excess <= 1:
            answer = self.measure(point)
            excess = answer.quality.excess
        if excess < self._best_excess or self._best_excess == inf:
            self._best_excess, self._best_answer = excess, answer
            self.best_point.assign(point)
        if answer and excess <= 1:
            return Status.OPTIMAL
        self.seen_feasible |= residuals.primal_error <= settings.eps_abs
        if residuals.farkas_ratio < SUSPICIOUS and self._finds_farkas(point, direction):
            return Status.INFEASIBLE
        if residuals.ray_ratio < SUSPICIOUS and self._finds_ray(point, direction):
            return Status.UNBOUNDED
        return None

    def has_stalled(self, residuals: Residuals) -> bool:
        primal, dual, gap = self._excesses
        if not residuals.phi < 1e150:
            return True
        self._idle += 1
        if primal > 0.1 and residuals.primal_norm < self._primal_mark:
            self._primal_mark, self._idle = PROGRESS * residuals.primal_norm, 0
        if dual > 0.1 and residuals.dual_norm < self._dual_mark:
            self._dual_mark, self._idle = PROGRESS * residuals.dual_norm, 0
        if gap > 0.1 and max(residuals.gap, residuals.products) < self._gap_mark:
            self._gap_mark, self._idle = PROGRESS * max(residuals.gap, residuals.products), 0
        return self._idle >= self._patience

    def measure(self, point: Point) -> Answer:
        x, y, z = self._restorer.restore(point)
        tolerances = self._settings.eps_abs, self._settings.eps_rel
        return Answer(x, y, z, Quality(self.problem, x, y, z, *tolerances))

    def best(self) -> Answer:
        self._best_answer = self._best_answer or self.measure(self.best_point)
        return self._best_answer

    def _finds_farkas(self, *candidates: Point) -> bool:
        for candidate in candidates:
            y = self._restorer.restore_farkas(candidate)
            self.farkas = self.farkas or self.certifier.farkas(y, self._settings.eps_abs)
        return self.farkas is not None

    def _finds_ray(self, *candidates: Point) -> bool:
        for candidate in candidates:
            if self.ray is None:
                x = self._restorer.restore_ray(candidate)
                self.ray = self.certifier.ray(x, self._settings.eps_abs)
        return self.ray is not None
