"""The optimality conditions, measured on the caller's own data. docs/api.md states the rules.

An answer is optimal if its three errors meet the tolerances as they are stated, and it passes the
tests of `local`, which have no units.
"""

cimport cython
cimport numpy as cnp
from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs, fma, isfinite, sqrt

from ipqp.data.arrays cimport new_scratch, reals
from ipqp.data.cone_layout cimport ConeLayout, size_of
from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.runtime.gil cimport is_brief
from ipqp.runtime.vectors cimport dot, larger, smaller
from ipqp.verify.cones cimport along_identity, common_size, distance
from ipqp.verify.evaluation cimport Evaluation, dual_residual, dual_terms, evaluate, violation
from ipqp.verify.local cimport LocalErrors, new_local_errors
from ipqp.verify.sizes cimport sizes_from_data

from ipqp.settings import DEFAULTS, FollowsData
from ipqp.verify import precision

cnp.import_array()

cdef double USUAL_ABSOLUTE = DEFAULTS.eps_abs, USUAL_RELATIVE = DEFAULTS.eps_rel
cdef double SUM_ROUNDING = precision.SUM_ROUNDING, LAST_DIGITS = precision.LAST_DIGITS
# What summing the terms in another order changes in a sum.
cdef double ONE_ROUNDING = DBL_EPSILON / 2
# Double precision cannot show a gap below this share of the objective.
cdef double GAP_ROUNDING = 1e-15
# The local tests take the worst of all entries, so they allow this many times the resolution.
cdef double LOCAL_LEEWAY = 100
# No tolerance is so loose that the local tests would pass an error of all the terms.
cdef double COARSEST_RESOLUTION = 1e-3
# Beside its terms, an error of this share looks like none, however large it is beside the data.
cdef double DWARFED = 1e-10
# If such errors reach this share of a row's size in the data, or of the linear objective, they
# could hide a conflict or a ray.
cdef double MASKING_SHARE = 1e-4


@cython.final
@cython.no_gc
cdef class Tolerances:
    """Each error may be eps_abs + eps_rel · size, or else rounding if eps_abs is the default.

    `resolution` is the relative accuracy that they ask for in any units. Loose tolerances raise it.
    Tight ones do not lower it, since they ask for their further digits as they are stated.
    """

    def __init__(self, eps_abs, double eps_rel):
        self.eps_abs, self.eps_rel = eps_abs, eps_rel
        self.allows_rounding = isinstance(eps_abs, FollowsData)
        cdef double looseness = max(1, self.eps_abs / USUAL_ABSOLUTE, eps_rel / USUAL_RELATIVE)
        self.resolution = smaller(looseness * USUAL_RELATIVE, COARSEST_RESOLUTION)

    @property
    def local(self):
        return LOCAL_LEEWAY * self.resolution

    @property
    def is_loosened(self):
        return self.eps_abs > USUAL_ABSOLUTE

    cdef inline double stated(self, double size) noexcept:
        return self.eps_abs + self.eps_rel * size + DBL_MIN

    cdef inline double usual(self, double size) noexcept:
        return larger(self.stated(size), USUAL_ABSOLUTE + USUAL_RELATIVE * size)


@cython.final
@cython.no_gc
cdef class Errors:
    """The errors of x, y and z. Multipliers are first moved to the values that they may have.

    A `conflict` is a certificate that no x meets the rows exactly. The dual objective then has no
    maximum, so the gap is measured with each violated side moved to x. That move must not itself
    change the objective by more than the local tolerance.

    `parts` are the errors of x for objectives that add up to this one, each with its own
    multipliers. They stand for the local tests of y and z, whose sums may have rounded some away.

    Attributes
    ----------
    objective, primal_residual, dual_residual, gap
        As in `Result`, but without the offset.
    over_tolerance
        The worst ratio of an error to its tolerance. Up to 1, the answer is optimal.
    over_usual_tolerance
        The same with the default tolerances in the place of tighter ones.
    over_tolerance_at_worst
        The worst ratio to a stated tolerance, if each error grows by the rounding of its own sum.
    product_ratio
        The worst ratio of a slack times its multiplier to what gives x all its digits.
    needs_last_digits
        Whether the gap is too wide, unless the last digits of the data excuse it.
    """

    def __init__(
        self, ProblemArrays arrays not None, x, y, z, Tolerances tolerances not None, conflict=None,
        tuple parts not None=(),
    ):
        self.arrays, self.tolerances, self.candidate = arrays, tolerances, (x, y, z)
        self.is_conflicting, self.parts = conflict is not None, parts
        self.memory = evaluate(&self.at, arrays, x, y, z)
        if is_brief(self.at.n + self.at.m):
            self.measure()
        else:
            with nogil:
                self.measure()
        self.primal_residual, self.dual_residual = self.primal.error, self.dual.error
        self.gap = self.duality.error
        self.compare()

    cdef void measure(self) noexcept nogil:
        cdef const Evaluation* at = &self.at
        cdef Sum gap = Sum(0, 0, 0)
        cdef Peak primal = Peak(0, 0, 0, 0), dual = primal
        cdef double side, error, objective = 0, terms = 0
        cdef Py_ssize_t i, j
        for j in range(at.n):
            objective += at.x[j] * (at.Qx[j] / 2 + at.c[j])
            add_product(&gap, at.x[j], at.c[j])
            add_product(&gap, at.x[j], at.Qx[j])
            gap.terms += fabs(at.x[j]) * (at.Qx_terms[j] - fabs(at.Qx[j]))
            terms += fabs(at.x[j]) * (at.Qx_terms[j] + fabs(at.c[j]))
            add_product(&gap, -at.z[j], at.lb[j] if at.z[j] > 0 else at.ub[j])
            note_error(&primal, violation(at.x[j], at.lb[j], at.ub[j]), fabs(at.x[j]))
            note_error(&dual, dual_residual(at, j), dual_terms(at, j))
            primal.size = larger(primal.size, fabs(at.x[j]))
            dual.size = larger(dual.size, larger(fabs(at.Qx[j]), fabs(at.c[j])))
            dual.size = larger(dual.size, larger(fabs(at.Aty[j]), fabs(at.z[j])))
        for i in range(at.linear_rows):
            side = at.l[i] if at.y[i] > 0 else at.u[i]
            error = violation(at.Ax[i], at.l[i], at.u[i])
            if self.is_conflicting and error > 0:
                self.effect_of_conflict += fabs(at.y[i] * (at.Ax[i] - side))
                side = at.Ax[i]
            elif 0 < error <= LAST_DIGITS * at.Ax_terms[i]:
                self.effect_of_digits += fabs(at.y[i]) * error
            add_product(&gap, -at.y[i], side)
            note_error(&primal, error, at.Ax_terms[i])
            primal.size = larger(primal.size, fabs(at.Ax[i]))
        self.measure_cones(&primal, &gap)
        self.objective, self.objective_terms = objective, terms
        self.primal, self.dual = primal, dual
        self.duality.size = fabs(objective)
        note_error(&self.duality, fabs(gap.total + gap.correction), gap.terms)
        if not isfinite(gap.total + gap.terms):
            self.duality.error = fabs(gap.total + gap.terms)

    cdef void measure_cones(self, Peak* primal, Sum* gap) noexcept nogil:
        """A cone's violation is the multiple of its identity that would take Ax − l inside."""
        cdef const Evaluation* at = &self.at
        cdef double error, terms, effect
        cdef Py_ssize_t i, k
        for i in range(at.linear_rows, at.m):
            add_product(gap, -at.y[i], at.l[i])
            primal.size = larger(primal.size, fabs(at.Ax[i]))
        for k in range(self.arrays.cones.count):
            i = at.linear_rows + self.arrays.cones.start[k]
            error = distance(at.s + i, self.arrays.cones, k)
            terms = sqrt(2 * dot(at.s_terms + i, at.s_terms + i, size_of(self.arrays.cones, k)))
            effect = larger(error, 0) * along_identity(at.y + i, self.arrays.cones, k)
            if self.is_conflicting:
                self.effect_of_conflict += effect
                add_product(gap, effect, 1)
            elif error <= LAST_DIGITS * terms:
                self.effect_of_digits += effect
            note_error(primal, error, terms)

    cdef int compare(self) except -1:
        cdef Tolerances tolerances = self.tolerances
        cdef LocalErrors local
        cdef double worst, gap
        if not isfinite(self.gap + self.primal.at_worst + self.dual.at_worst):
            self.over_tolerance = self.over_usual_tolerance = INFINITY
            self.over_tolerance_at_worst = INFINITY
            return 0
        if self.duality.beyond_rounding > tolerances.usual(self.duality.size):
            # Rows that are missed by their last digits hold the gap open, however far a solve goes.
            self.duality.beyond_rounding = larger(self.gap - self.effect_of_digits, 0)
            self.needs_last_digits = True
        self.over_tolerance = max(self.over_stated(&self.primal), self.over_stated(&self.dual))
        if self.gap > GAP_ROUNDING * self.duality.size:
            self.over_tolerance = larger(self.over_tolerance, self.over_stated(&self.duality))
        self.over_usual_tolerance = max(
            self.primal.beyond_rounding / tolerances.usual(self.primal.size),
            self.dual.beyond_rounding / tolerances.usual(self.dual.size),
            self.duality.beyond_rounding / tolerances.usual(self.duality.size),
        )
        self.over_tolerance_at_worst = max(
            self.primal.at_worst / tolerances.stated(self.primal.size),
            self.dual.at_worst / tolerances.stated(self.dual.size),
            self.duality.at_worst / tolerances.stated(self.duality.size),
        )
        if self.over_usual_tolerance <= 1:
            local = new_local_errors(self.arrays, &self.at, LOCAL_LEEWAY * tolerances.resolution)
            # The rounding of huge multipliers excuses no gap here.
            worst, gap = 0, self.gap - 2 * SUM_ROUNDING * self.objective_terms
            if self.counts_rows_locally():
                worst = local.primal(self.is_conflicting)
                if self.effect_of_conflict > LOCAL_LEEWAY * tolerances.usual(self.duality.size):
                    gap += self.effect_of_conflict
            if self.parts:
                worst = max(worst, self.worst_of_parts(), local.all_products())
            else:
                worst = larger(worst, local.dual(gap))
            self.product_ratio = local.product_ratio
            self.over_tolerance = larger(self.over_tolerance, worst)
            self.over_usual_tolerance = larger(self.over_usual_tolerance, worst)
        return 0

    cdef double worst_of_parts(self) except -1:
        cdef Errors part
        costs = terms = 0
        for part in self.parts:
            if part.at.x != self.at.x:
                raise ValueError("a part was checked at another x")
            costs, terms = costs + part.arrays.c, terms + abs(part.arrays.c)
        if (abs(costs - self.arrays.c) > SUM_ROUNDING * terms).any():
            raise ValueError("the parts' costs do not add up to the problem's")
        return max([part.over_usual_tolerance for part in self.parts])

    cdef double over_stated(self, const Peak* peak) noexcept:
        cdef double error = peak.beyond_rounding if self.tolerances.allows_rounding else peak.error
        return error / self.tolerances.stated(peak.size)

    cdef bint counts_rows_locally(self) noexcept:
        """A caller who loosens eps_abs has said how large a conflict may be."""
        return not (self.is_conflicting and self.tolerances.eps_abs > USUAL_ABSOLUTE)

    def is_feasible(self):
        """Whether x meets the constraints within the tolerances, whatever y and z are."""
        if not (isfinite(self.objective) and self.over_stated(&self.primal) <= 1):
            return False
        cdef LocalErrors local = new_local_errors(self.arrays, &self.at, self.tolerances.local)
        return not self.counts_rows_locally() or local.primal(self.is_conflicting) <= 1

    def misses_last_digits(self):
        """Whether x is feasible, but misses the side of an equality by that side's last digits."""
        cdef const Evaluation* at = &self.at
        cdef double error
        cdef Py_ssize_t i
        for i in range(at.linear_rows):
            error = violation(at.Ax[i], at.l[i], at.u[i])
            if at.l[i] < at.u[i] or error <= LOCAL_LEEWAY * SUM_ROUNDING * at.Ax_terms[i]:
                continue
            if error <= LAST_DIGITS * fabs(at.l[i]):
                return self.is_feasible()
        return False

    def allowed_violations(self):
        """By how much an x of this size may miss each row."""
        cdef LocalErrors local = new_local_errors(self.arrays, &self.at, self.tolerances.local)
        cdef cnp.ndarray allowed = new_scratch(self.at.m)
        cdef Py_ssize_t i
        local.borrow_primal_sizes()
        local.allow_for_noise()
        if self.is_conflicting:
            local.widen_for_conflict()
        for i in range(self.at.m):
            reals(allowed)[i] = self.tolerances.stated(self.primal.size)
            if self.counts_rows_locally():
                reals(allowed)[i] = smaller(reals(allowed)[i], local.allowed_violation(i))
        return allowed

    cpdef bint may_hide_a_conflict(self) except -1:
        """Whether x is so large that it meets some row only beside the size of its terms."""
        cdef const Evaluation* at = &self.at
        cdef cnp.ndarray sizes = None
        cdef double error, side
        cdef Py_ssize_t i, k
        for i in range(at.linear_rows):
            error = violation(at.Ax[i], at.l[i], at.u[i])
            side = fabs(at.l[i] if error == at.l[i] - at.Ax[i] else at.u[i])
            error = dwarfed(error, at.Ax_terms[i])
            if error > larger(MASKING_SHARE * side, USUAL_RELATIVE):
                sizes = sizes_from_data(self.arrays)[1] if sizes is None else sizes
                if error > MASKING_SHARE * reals(sizes)[i]:
                    return True
        cdef ConeLayout cones = self.arrays.cones
        for k in range(cones.count):
            i = at.linear_rows + cones.start[k]
            error = dwarfed(distance(at.s + i, cones, k), common_size(at.Ax_terms + i, cones, k))
            if error > larger(MASKING_SHARE * common_size(at.l + i, cones, k), USUAL_RELATIVE):
                sizes = sizes_from_data(self.arrays)[1] if sizes is None else sizes
                if error > MASKING_SHARE * common_size(reals(sizes) + i, cones, k):
                    return True
        return False

    cpdef bint may_hide_costs(self) noexcept:
        """Whether most costs are dwarfed by their prices, as when a huge one has to be paid."""
        cdef const Evaluation* at = &self.at
        cdef Py_ssize_t j, costs = 0, hidden = 0
        cdef double cost, masked
        for j in range(0 if self.parts else at.n):
            cost = fabs(at.c[j]) + at.Qx_terms[j]
            if cost > 0 and at.lb[j] < at.ub[j] and fabs(at.z[j]) <= 1e-3 * at.Aty_terms[j]:
                masked = dwarfed(dual_residual(at, j), at.Aty_terms[j])
                costs, hidden = costs + 1, hidden + (masked > MASKING_SHARE * cost)
        return 4 * hidden > costs

    cpdef bint may_hide_a_ray(self) noexcept:
        """Whether x is so large that the rounding of Qx can balance cᵀx, whose terms cancel."""
        return self.is_slope_hidden(MASKING_SHARE)

    def rests_on_rounding(self):
        """Whether that rounding outweighs all of cᵀx, so that it alone may have stopped x."""
        return self.is_slope_hidden(1)

    cdef bint is_slope_hidden(self, double share) noexcept:
        cdef const Evaluation* at = &self.at
        cdef double hidden = 0, linear = 0
        cdef Py_ssize_t j
        for j in range(at.n):
            hidden += dwarfed(dual_residual(at, j), dual_terms(at, j)) * fabs(at.x[j])
            linear += at.c[j] * at.x[j]
        return linear != 0 and hidden > larger(share * fabs(linear), USUAL_ABSOLUTE)


cdef inline void add_product(Sum* into, double factor, double other) noexcept nogil:
    if factor == 0 or other == 0:
        return
    cdef double product = factor * other, total = into.total + product
    cdef double added = total - into.total
    into.correction += (into.total - (total - added)) + (product - added)
    into.correction += fma(factor, other, -product)
    into.total, into.terms = total, into.terms + fabs(product)


cdef inline void note_error(Peak* peak, double error, double terms) noexcept nogil:
    if not error <= 0:
        peak.error = larger(peak.error, error)
        peak.at_worst = larger(peak.at_worst, error + ONE_ROUNDING * terms)
        if error > SUM_ROUNDING * terms:
            peak.beyond_rounding = larger(peak.beyond_rounding, error)


cdef inline double dwarfed(double error, double terms) noexcept:
    """An error and its rounding, as far as the size of the terms is what excuses them."""
    return smaller(error + ONE_ROUNDING * terms, DWARFED * terms)
