"""All that can happen to a loaded problem, in order.

An *attempt* or a *remedy* runs while there is no outcome. A *confirmation* or a *finish* runs when
there is one, and may replace it. Each runs only if its condition holds, and at most once. With
quadratic constraints, `quadratic_status` then holds the outcome to their own Q.
"""

from ipqp.engine.attempts import Attempts
from ipqp.engine.recovery.remedies import Recovery
from ipqp.pipeline.solve import Solve, attempt, confirmation, finish, remedy
from ipqp.pipeline.vertex.search import find_vertex

STAGES = (
    # The methods, from the quickest to the surest.
    attempt(Attempts.presolve_certificate),
    attempt(Attempts.dual_active_set, lambda s: s.attempts.has_working_set and s.settings.polish),
    attempt(Attempts.basic_method, lambda s: s.attempts.is_basic),
    attempt(Attempts.warm_active_set, lambda s: s.attempts.is_warm and s.loader.is_convex),
    attempt(Attempts.warm_interior, lambda s: s.attempts.is_warm),
    attempt(Attempts.cold_interior, lambda s: not s.attempts.is_basic),
    attempt(Attempts.with_large_multipliers, lambda s: s.attempts.has_outgrown_start),
    # A solve that is part of a larger task gets no remedies.
    attempt(Attempts.give_up, lambda s: s.is_part),
    # After a stall: the remedies whose symptoms show, a restart, and then the others.
    remedy(Recovery.settle_slight_conflict, Solve.has_slight_conflict),
    remedy(Recovery.move_sides_to_best, Solve.has_rounded_sides),
    remedy(Recovery.explain_divergence, Solve.is_diverging),
    remedy(Recovery.split_costs, Solve.has_dwarfed_costs),
    remedy(Recovery.restart),
    remedy(Recovery.split_costs),
    remedy(Recovery.settle_slight_conflict),
    remedy(Recovery.give_up),
    # Rounding in a huge x or y can hide a cost, a ray or a conflict.
    confirmation(Recovery.split_costs, Solve.may_hide_costs),
    confirmation(Recovery.confirm_bounded, Solve.may_hide_a_ray),
    confirmation(Recovery.confirm_optimum_feasible, Solve.may_hide_a_conflict),
    confirmation(Recovery.confirm_ray_feasible, Solve.has_ray_without_point),
    # The whole list runs again if presolve may be at fault.
    finish(Solve.retreat_from_presolve, Solve.may_blame_presolve),
    finish(find_vertex, Solve.wants_vertex),
)
