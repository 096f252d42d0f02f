"""The dual active-set method, for a small problem with curvature in every feasible direction.

Each iterate is the minimum over the bounds that it holds, with multipliers of the right sign. So it
is the solution as soon as it violates no other bound. A step takes the violated bounds in, one at a
time, and on the way releases any held bound whose multiplier falls to zero. The objective rises
with each, so that no set is held twice.

Every step starts from the point's own residuals. One that has no bound to take in is therefore a
round of iterative refinement.

Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex quadratic
programs", Math. Prog. 27 (1983).
"""

from math import inf

import cython

from ipqp.data.aliases import Vector
from ipqp.data.problem_arrays import ProblemArrays, count_structure
from ipqp.engine.kernels.active_set import ActiveSetEstimate
from ipqp.engine.kernels.working_set import WorkingSet
from ipqp.engine.methods.method import Method, StallError
from ipqp.engine.parameters import DUAL_STEPS, LARGEST_DENSE
from ipqp.runtime.memory import Memory
from ipqp.verify.optimality import Tolerances


class DualActiveSet(Method):
    """It gives up on what it cannot solve soon, an infeasible problem included."""

    def __init__(self, working_set: WorkingSet, tolerances: Tolerances, memory: Memory) -> None:
        Method.__init__(self, working_set.model, tolerances, memory, False)
        self._set, self.residuals.sets_slacks = working_set, True
        self._most_changes = DUAL_STEPS * self.model.n
        self._changes, self._steps, self._is_refining = 0, 0, False

    def start_cold(self) -> None:
        """Start at the minimum over the equalities."""
        self._set.start(self.residuals, None)
        self._advance()

    def start_near(self, x: Vector, multipliers: Vector) -> None:
        """Hold the bounds that have a multiplier, and take in any that earlier solves needed."""
        self._set.start(self.residuals, multipliers)
        self._advance()

    def step(self) -> None:
        if self._changes >= self._most_changes or self._steps == DUAL_STEPS:
            raise StallError
        earlier_changes = self._changes
        self._set.watch_violated(self.residuals)
        self._advance()
        self.primal_step = self.dual_step = 1.0
        self._steps += 1
        self._is_refining = self._changes == earlier_changes

    def may_be_solution(self) -> bool:
        return self._is_refining or not self._set.has_violation(self.residuals)

    def estimate_active_set(self) -> ActiveSetEstimate:
        self.estimate.read_sizes(self.point)
        return self.estimate

    def _advance(self) -> None:
        if self.model.is_small:
            self._meet_watched_bounds()
        else:
            with cython.nogil:
                self._meet_watched_bounds()

    def _meet_watched_bounds(self) -> None:
        """Move to the minimum over the held bounds, and then take in the violated ones."""
        self._set.begin_step(self.residuals)
        self._release_wrong_signs()
        while self._changes < self._most_changes:
            bound, violation = self._set.take_most_violated(self.residuals)
            if bound < 0:
                break
            self._take_in(bound, violation)
        self._set.end_step(self.residuals)

    def _take_in(self, bound: int, violation: float) -> None:
        """Raise the bound's multiplier from zero until the bound is met, and then hold it."""
        multiplier = 0.0
        while True:
            speed = self._set.find_direction(bound)
            full_step = violation / speed if speed > 0 else inf
            blocking, partial_step = self._set.blocking_multiplier()
            if not (full_step < inf or partial_step < inf):
                return  # The held bounds rule it out, if only by rounding or by an overflow.
            self._changes += 1
            if full_step <= partial_step:
                self._set.take_dual_step(full_step)
                self._set.hold(bound, multiplier + full_step)
                return
            self._set.take_dual_step(partial_step)
            multiplier += partial_step
            violation -= partial_step * speed
            self._set.watch(self._set.release(blocking))

    def _release_wrong_signs(self) -> None:
        """Let go of each held bound whose multiplier is negative, and take that multiplier back."""
        place, multiplier = self._set.most_negative()
        while multiplier < 0:
            self._set.find_direction(self._set.release(place))
            self._set.take_dual_step(-multiplier)
            self._changes += 1
            place, multiplier = self._set.most_negative()


def suits_active_set(arrays: ProblemArrays) -> bool:
    """Whether the method applies, and is likely to be quicker than interior steps.

    Both costs are in rough processor cycles. They are predicted from sizes alone, before any
    analysis, so the interior one leaves out fill. The coefficients are fitted to measured times.
    """
    Q, A = arrays.Q, arrays.A
    n, m, entries = A.columns, A.rows, Q.nnz // 2 + A.nnz
    if n > LARGEST_DENSE or Q.nnz == 0 or arrays.cones.count:
        return False
    equalities, bounded, flat = count_structure(arrays)
    if flat > equalities:
        return False  # Some feasible direction has no curvature.
    held = min(n, equalities + bounded / 2)
    transform = n * n * (n + m) / 8 + 2 * m * n
    active_set_cost = transform + n * held * (1.5 * held + bounded / 4)
    iteration = 200 * (n + m + bounded) + 25 * entries + entries * entries / (n + m) / 4
    return active_set_cost < 30000 + (8 if bounded else 2) * iteration
