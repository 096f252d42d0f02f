"""Newton steps with a guessed set of bounds held as equalities, and the others dropped.

From a right guess, one step ends on the bounds exactly. After each step, a bound whose slack or
multiplier came out negative changes sides, as in the primal-dual active-set method of Hintermüller,
Ito and Kunisch, SIAM J. Optim. 13 (2002). Such steps polish a solution and open a warm start.
"""

cimport cython

from ipqp.engine.kernels.compiled cimport (
    Guess,
    Newton,
    Point,
    Regularisation,
    start_at,
    tightest_errors,
)
from ipqp.verify.optimality cimport Tolerances

from ipqp.engine import parameters
from ipqp.engine.methods.inertia import InertiaCorrection


@cython.final
cdef class ActiveSet(Method):
    """Each run begins by `adopt`, and counts its `steps`.

    `changes` is how many bounds changed sides after the last one, and `earlier_changes` how many
    did after the one before. `has_conflict` is whether the last guess seemed to have no solution.
    """

    cdef Newton newton
    cdef Regularisation regularisation
    cdef object inertia_test, inertia
    cdef int steps, changes, earlier_changes
    cdef bint has_conflict

    def __init__(self, Newton newton, Tolerances tolerances, inertia_test):
        Method.__init__(self, newton.model, tolerances, newton.memory, False)
        self.newton, self.inertia_test = newton, inertia_test
        self.primal_step = self.dual_step = 1

    cdef adopt(self, Guess guess):
        """Forget any earlier run, and go on with this guess."""
        self.guess, self.steps = guess, 0
        self.regularisation = Regularisation(parameters.FIRST_TUNING.typical_share)
        if self.inertia_test is not None:
            self.inertia = InertiaCorrection(self.model, self.inertia_test)

    cpdef start_near(self, x, multipliers):
        """Start at the solution for the given point's active set."""
        start_at(self.residuals, x, multipliers)
        self.adopt_sizes_of(self.point)
        self.guess.snap(self.point)
        self.residuals.update()
        # If the active bounds are dependent, a step could trade right multipliers for wrong ones.
        if not self.residuals.error_over_tolerance <= ALREADY_SOLVED:
            start_at(self.residuals, x, multipliers)
            self.step()

    cdef adopt_sizes_of(self, Point point):
        self.adopt(self.guess)
        self.guess.read_sizes(point)

    cdef snap_from(self, Point point):
        """Move to a point, put on its active bounds. That takes no factorisation."""
        self.point.assign(point)
        self.guess.snap(self.point)

    cdef step_from(self, Point interior):
        self.point.assign(interior)
        self.guess.tighten(self.point)
        self.solve_for_guess()

    cpdef step(self):
        if not self.is_settling():
            raise StallError
        self.guess.impose(self.point)
        self.solve_for_guess()

    cdef solve_for_guess(self):
        cdef (double, double) convexification = (0, 0)
        newton, residuals, direction = self.newton, self.residuals, self.direction
        residuals.update()
        if self.inertia is not None:
            convexification = self.inertia.update(self.point, direction)
        newton.factor(residuals, self.regularisation, convexification)
        newton.affine_direction(direction)
        errors = tightest_errors(residuals)
        refinement = newton.refine(direction, errors, True, ACTIVE_SET_REFINEMENT_ROUNDS)
        if not refinement.last_error < SINGULAR_ERROR:
            raise StallError
        self.has_conflict = refinement.last_error > CONFLICTING_ERROR
        self.point.move(direction, 1.0, 1.0)
        self.earlier_changes, self.changes = self.changes, self.guess.revise(residuals)
        self.steps += 1
        self.guess.snap(self.point)

    cdef bint is_settling(self) noexcept:
        if self.steps < 2:
            return True
        if self.steps >= WARM_STEPS or self.changes == self.earlier_changes == 0:
            return False
        return self.changes <= max(WARM_CHANGE_SHARE * self.earlier_changes, WARM_FEW_CHANGES)
