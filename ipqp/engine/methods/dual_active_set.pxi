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

cimport cython
from libc.math cimport INFINITY

from ipqp.data.arrays cimport checked_reals, keep_gil_if_few
from ipqp.engine.kernels.compiled cimport NO_PLACE, Guess, WorkingSet
from ipqp.runtime.memory cimport Memory
from ipqp.verify.optimality cimport Tolerances


@cython.final
cdef class DualActiveSet(Method):
    """It gives up on what it cannot solve soon, an infeasible problem included."""

    cdef WorkingSet held
    cdef int changes, most_changes, steps, idle_steps

    def __init__(self, WorkingSet held, Tolerances tolerances, Memory memory):
        Method.__init__(self, held.model, tolerances, memory, False)
        self.held, self.residuals.sets_slacks = held, True
        self.most_changes = FEW_CHANGES + CHANGES_PER_VARIABLE * self.model.n

    cpdef start_cold(self):
        """Start at the minimum over the equalities."""
        keep_gil_if_few(self.model.entries)
        with nogil:
            self.held.hold_as_at(NULL)
            self.held.clear_watch()
            self.residuals.measure_origin()
            self.advance()

    cpdef start_near(self, x, multipliers):
        """Hold the bounds that have a multiplier, and take in any that earlier solves needed."""
        cdef const double* given = checked_reals(multipliers, self.model.n + self.model.m)
        keep_gil_if_few(self.model.entries)
        with nogil:
            self.held.hold_as_at(given)
            self.held.watch_known()
            self.residuals.measure_origin()
            self.advance()

    cdef bint may_be_solution(self) noexcept:
        return self.idle_steps > 0 or not self.held.has_violation(self.residuals)

    cdef Guess guess_active_set(self):
        self.guess.read_sizes(self.point)
        return self.guess

    cpdef step(self):
        cdef int earlier_changes = self.changes
        if self.changes >= self.most_changes or self.steps == DUAL_STEPS:
            raise StallError
        if self.idle_steps == DUAL_IDLE_STEPS:
            raise StallError
        keep_gil_if_few(self.model.entries)
        with nogil:
            self.held.watch_violated(self.residuals)
            self.advance()
        self.primal_step = self.dual_step = 1
        self.steps += 1
        self.idle_steps += self.changes == earlier_changes

    cdef void advance(self) noexcept nogil:
        """Move to the minimum over the held bounds, and then meet the watched ones."""
        cdef double violation
        cdef int bound
        self.held.begin_step(self.residuals)
        self.release_wrong_signs()
        while self.changes < self.most_changes:
            bound = self.held.take_most_violated(self.residuals, &violation)
            if bound == NO_PLACE:
                break
            self.take_in(bound, violation)
        self.held.end_step(self.residuals)

    cdef void take_in(self, int bound, double violation) noexcept nogil:
        """Raise the bound's multiplier from zero until the bound is met, and then hold it."""
        cdef double speed, needed, allowed, multiplier = 0
        cdef int blocking
        while True:
            speed = self.held.aim_at(bound)
            needed = violation / speed if speed > 0 else INFINITY
            blocking = self.held.first_to_vanish(&allowed)
            if not (needed < INFINITY or allowed < INFINITY):
                return  # The held bounds rule it out, if only by rounding or by an overflow.
            self.changes += 1
            if needed <= allowed:
                self.held.press(needed)
                self.held.hold(bound, multiplier + needed)
                return
            self.held.press(allowed)
            multiplier, violation = multiplier + allowed, violation - allowed * speed
            self.release(blocking)

    cdef void release_wrong_signs(self) noexcept nogil:
        """Let go of each held bound whose multiplier is negative, and take that multiplier back."""
        cdef int bound, place = self.held.most_negative()
        cdef double multiplier
        while place != NO_PLACE:
            bound, multiplier = self.held.member[place], self.held.multiplier[place]
            self.held.release(place)
            self.held.aim_at(bound)
            self.held.press(-multiplier)
            self.changes += 1
            place = self.held.most_negative()

    cdef void release(self, int place) noexcept nogil:
        cdef int bound = self.held.member[place]
        self.held.release(place)
        self.held.watch(bound)
