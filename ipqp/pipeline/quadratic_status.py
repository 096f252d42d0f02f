"""From the outcome of the conic form to one that holds for the caller's quadratic constraints.

The root of a singular Q need not have its null space: rounding tilts that, and a shift closes it.
So the conic form can miss a ray, or see a conflict where there is none. Each status is therefore
checked on Q, and a doubt goes to the *relaxation*, which needs no root. It keeps aᵀx ≤ u of each
quadratic constraint, and adds that constraint's Q to the objective's. So it has the problem's rays,
and any conflict in it is one of the problem.

A ray is sought by inverse iteration with that sum, within the directions that no constraint stops.
That is the proximal point method: Rockafellar, SIAM J. Control Optim. 14 (1976).
"""

from contextlib import closing
from math import inf

import numpy as np
import scipy.sparse as sp

from ipqp.data.aliases import Vector
from ipqp.engine.outcome import Answer, Farkas, Outcome, StoppingPredicate
from ipqp.engine.parameters import NEAR, RESOLUTION
from ipqp.engine.progress import Progress
from ipqp.errors import TooLargeError
from ipqp.pipeline.conic_form import conic_form, split_multipliers, tangents
from ipqp.pipeline.loader import Loader
from ipqp.pipeline.solve import Solve
from ipqp.pipeline.stages import STAGES
from ipqp.problem import Problem, as_minimisation
from ipqp.result import Status
from ipqp.runtime.checkpoints import LimitReached
from ipqp.settings import Settings
from ipqp.verify.certificates import Certifier, amount_shown
from ipqp.verify.optimality import Tolerances
from ipqp.verify.quadratic import QuadraticErrors, conflict_holds, is_flat_along

# Each step of inverse iteration damps what curves by more than this share of Q's diagonal, which is
# just above rounding. Most rays show within two steps.
INVERSE_SHIFT, INVERSE_STEPS = 1e-14, 4

_UNSETTLED = Outcome(Status.NUMERICAL_ERROR)


class QuadraticStatus:
    """The loader holds the conic form of the problem."""

    def __init__(
        self, problem: Problem, loader: Loader, settings: Settings, progress: Progress
    ) -> None:
        self._problem, self._loader = problem, loader
        self._settings, self._progress = settings, progress
        self._tolerances = Tolerances(settings.eps_abs, settings.eps_rel)

    def confirmed(self, outcome: Outcome, answer: Answer) -> Outcome:
        """The outcome if it holds, or else a certificate, or else a failure."""
        if outcome.farkas is not None:
            return outcome if self._is_proof(outcome.farkas) else self._linear_conflict()
        if outcome.ray is not None:
            is_flat = is_flat_along(self._problem, outcome.ray, True)
            return outcome if is_flat else self._unbounded_or(_UNSETTLED)
        if outcome.status is Status.NUMERICAL_ERROR:
            return self._unbounded_or(outcome)
        if outcome.status not in (Status.OPTIMAL, Status.INACCURATE):
            return outcome
        is_near = outcome.status is Status.INACCURATE
        tolerances = Tolerances(NEAR, NEAR) if is_near else self._tolerances
        y, w, multipliers = split_multipliers(self._problem, answer.y)
        errors = QuadraticErrors(self._problem, answer.x, -multipliers, tolerances)
        if not errors.are_optimal(y, answer.z, w) or errors.rest_on_rounding():
            return self._unbounded_or(_UNSETTLED)
        return self._unbounded_or(outcome) if errors.may_hide_a_ray() else outcome

    def _is_proof(self, farkas: Farkas) -> bool:
        shown = amount_shown(self._loader.prepared.problem, *farkas)
        constraints = self._problem.quadratic_constraints
        return conflict_holds(constraints, tangents(self._problem, farkas[0]), shown)

    def _linear_conflict(self) -> Outcome:
        self._progress.remark("that conflict rests on rounding: testing the linear parts alone")
        solved = self._solve(_without_objective(_relaxation(self._problem)))
        if solved is None or solved[0].farkas is None:
            return self._unless_limited(_UNSETTLED)
        y, z = solved[0].farkas
        return Outcome(Status.INFEASIBLE, farkas=(_in_conic_form(self._problem, y), z))

    def _unbounded_or(self, otherwise: Outcome) -> Outcome:
        ray = self._ray()
        if ray is not None and self._is_feasible():
            return Outcome(Status.UNBOUNDED, ray=ray)
        return self._unless_limited(otherwise if ray is None else _UNSETTLED)

    def _unless_limited(self, outcome: Outcome) -> Outcome:
        limit = self._progress.limit_reached
        return Outcome(limit) if limit else outcome

    def _ray(self) -> Vector | None:
        if not self._problem.c.any():
            return None
        self._progress.remark("testing boundedness: looking for a ray along which each Q is flat")
        relaxed = _relaxation(self._problem)
        # `is_flat_along` judges each Q alone.
        linear = relaxed.replace(Q=None)
        certifier = Certifier(conic_form(linear) if linear.cones else linear, self._tolerances)

        diagonal = relaxed.Q.diagonal()
        metric = np.where(diagonal > 0, diagonal, 1.0)
        step = _directions(relaxed).replace(Q=relaxed.Q / INVERSE_SHIFT + sp.diags_array(metric))
        c = relaxed.c / abs(relaxed.c).max()

        def ray_from(answer: Answer) -> Vector | None:
            # Along a ray, a step keeps x. An entry that it all but wipes out belongs at zero.
            x = np.where(abs(metric * answer.x) > RESOLUTION * abs(c), answer.x, 0.0)
            return certifier.ray(x, 0, lambda ray: is_flat_along(self._problem, ray, False))

        for _ in range(INVERSE_STEPS):
            solved = self._solve(step.replace(c=c), lambda answer: ray_from(answer) is not None)
            if solved is None:
                return None
            if (ray := ray_from(solved[1])) is not None:
                return ray
            if not -inf < relaxed.c @ solved[1].x < 0:
                return None
            c = -metric * solved[1].x
            c /= abs(c).max()
        return None

    def _is_feasible(self) -> bool:
        self._progress.remark("a ray needs a feasible point: solving without the objective")
        problem = _without_objective(self._problem)
        solved = self._solve(problem)
        if solved is None or solved[0].status is not Status.OPTIMAL:
            return False
        weights = np.zeros(len(problem.quadratic_constraints))
        return QuadraticErrors(problem, solved[1].x, weights, self._tolerances).are_feasible()

    def _solve(
        self, problem: Problem, stop_when: StoppingPredicate | None = None
    ) -> tuple[Outcome, Answer] | None:
        if self._progress.limit_reached:
            return None
        settings = self._settings
        with closing(Loader(self._loader.backend_choice, inf, False)) as loader:
            try:
                loader.load(problem, settings, True)
                return Solve(STAGES, loader, settings, self._progress, None, stop_when, 1).run()
            except TooLargeError:
                self._progress.remark("that test would not fit in memory")
            except LimitReached:
                pass
        return None


def _without_objective(problem: Problem) -> Problem:
    return problem.replace(Q=None, c=np.zeros(problem.n))


def _directions(problem: Problem) -> Problem:
    """Its constraints hold the directions that none of this problem's stops."""
    sides = {"l": problem.l, "u": problem.u, "lb": problem.lb, "ub": problem.ub}
    zeros = {name: np.where(np.isinf(side), side, 0.0) for name, side in sides.items()}
    return problem.replace(**zeros, g=np.zeros(len(problem.g)) if problem.cones else None)


def _in_conic_form(problem: Problem, y: Vector) -> Vector:
    """The relaxation's multipliers. Each row aᵀx ≤ u is the first of its constraint's cone."""
    m, constraints = problem.m, problem.quadratic_constraints
    rows, added, cones = np.split(y, [m, m + len(constraints)])
    parts = [rows, cones]
    for constraint, multiplier in zip(constraints, added, strict=True):
        assert constraint._root is not None, "the conic form has been solved"
        parts.append(np.r_[-multiplier, np.zeros(constraint._root.shape[0] + 1)])
    return np.concatenate(parts)


def _relaxation(problem: Problem) -> Problem:
    """Each Q gets a largest entry of 1, so that none is lost in the sum."""
    problem = as_minimisation(problem) if problem.maximize else problem
    constraints, n, own = problem.quadratic_constraints, problem.n, problem.Q.tocoo()
    entries = [(own.data, (own.row, own.col)), *(each._entries() for each in constraints)]
    values = np.concatenate([part / (abs(part).max(initial=0) or 1) for part, _ in entries])
    rows, columns = np.concatenate([places for _, places in entries], axis=1)
    linear = (
        np.concatenate([each._a_values for each in constraints]),
        np.concatenate([each._a_indices for each in constraints]),
        np.cumsum([0, *(len(each._a_values) for each in constraints)]),
    )
    return problem.replace(
        Q=sp.csc_array((values, (rows, columns)), shape=(n, n)),
        A=sp.vstack([problem.A, sp.csr_array(linear, shape=(len(constraints), n))], format="csc"),
        l=np.r_[problem.l, np.full(len(constraints), -np.inf)],
        u=np.r_[problem.u, [each.u for each in constraints]],
        row_names=None,
        quadratic_constraints=None,
    )
