"""Each rule of the engine earns its place: without it, a workload costs more than its budget.

A budget lies between the cost with the rule and the cost without it. The rules that matter only in
rare cases are in test_guards.py.
"""

import pytest
from workloads import cost_of

# The rule, the workload that needs it, what is counted, and the most that there may be.
BUDGETS = [
    ("ROUNDING", "lps", "solves", 177),
    ("TINY", "beyond_double_precision", "factorisations", 3621),
    ("PROGRESS", "changed_lps", "solves", 572),
    ("RELATIVE_MARGIN", "prohibitive_costs", "iterations", 535),
    ("small multipliers on distant bounds", "distant_bounds", "solves", 257),
    ("WARM_GAP_SHARE", "changed_lps", "solves", 590),
    ("CENTRING_POWER", "lps", "iterations", 71),
    ("more centring while infeasible", "rounded_sides", "solves", 237),
    ("centrality correctors", "dear_lps", "iterations", 49),
    ("STEP_ASPIRATION", "second_stages", "solves", 473),
    ("PRODUCT_RANGE", "second_stages", "solves", 376),
    ("the best share of a corrector", "infeasible", "solves", 314),
    ("LEAST_GAIN", "infeasible", "solves", 391),
    ("LEAST_APPROACH", "dear_qps", "solves", 239),
    ("INITIAL_REGULARISATION", "degenerate_qps", "missed", 0),
    ("REGULARISATION_STEP", "infeasible", "solves", 391),
    ("SMALL_ENTRY", "infeasible", "solves", 391),
    ("FORCING", "degenerate_qps", "solves", 267),
    ("REFINEMENT_ROUNDS", "infeasible", "iterations", 90),
    ("ACTIVE_SET_REFINEMENT_ROUNDS", "changed_lps", "solves", 515),
    ("TIGHTENING", "qps", "factorisations", 113),
    ("SIGN_NOISE", "small_dense_qps", "iterations", 103),
    ("DECISIVE_TREND", "changed_lps", "factorisations", 176),
    ("ACTIVE_SET_STEPS", "far_from_the_origin", "iterations", 213),
    ("FEW_CHANGES", "qps", "factorisations", 96),
    ("UNDECIDED_SHARE", "large_box_qps", "factorisations", 47),
    ("EARLY_GAP", "qps", "factorisations", 99),
    ("DEAR_FACTORISATION", "dear_qps", "iterations", 65),
    ("RETRY_SHARE", "beyond_double_precision", "solves", 6753),
    ("the warm active set", "slightly_changed_qps", "iterations", 14),
    ("no step from a solution", "unchanged_lps", "solves", 5),
    ("the dual active-set method", "small_dense_qps", "iterations", 135),
    ("WORST_CONDITION", "small_and_ill_conditioned", "iterations", 168),
    ("CANCELLED_SHARE", "small_with_nearly_equal_rows", "iterations", 5),
    ("DEPENDENT_SHARE", "small_with_equal_rows", "iterations", 5),
    ("LOCAL_QUANTILE", "light_blocks", "missed", 0),
    ("ACCEPTABLE_RATIO", "sides_of_ten_digits", "iterations", 383),
    ("SUSPICIOUS_RATIO", "infeasible", "solves", 391),
    ("PATIENCE", "prohibitive_costs", "missed", 0),
    ("SHORT_PATIENCE", "changed_lps", "solves", 549),
    ("LONG_PATIENCE", "chains_of_growth", "missed", 0),
    ("BASIC_PATIENCE", "slow_basic_method", "missed", 0),
    ("FINISHED", "prohibitive_costs", "iterations", 463),
    ("an objective that doubles", "chains_of_growth", "missed", 0),
    ("OUTGROWN", "second_stages", "solves", 473),
    ("SHORT_STEP", "second_stages", "solves", 473),
    ("the restart", "chains_of_growth", "missed", 0),
    ("splitting the costs first", "prohibitive_costs", "iterations", 574),
    ("sharing out a conflict", "infeasible_in_mixed_units", "missed", 0),
    ("GAMMA", "basic_method", "missed", 0),
    ("ZETA_OVER_DATA", "basic_method", "iterations", 206),
    ("NONCONVEX_MU_SHARE", "nonconvex_qps", "solves", 2536),
    ("CONVEXIFICATION_STEP", "nonconvex_qps", "solves", 2771),
    ("blocking_share", "rounded_sides", "solves", 283),
    ("typical_share", "infeasible_in_mixed_units", "solves", 2167),
    ("slack_factor", "seasonal_stores", "iterations", 24),
    ("most_centring", "seasonal_stores", "iterations", 17),
    ("LARGE_LP_BOUNDS", "lps", "solves", 203),
    ("NONCONVEX_PATIENCE", "nonconvex_in_a_wide_box", "iterations", 1701),
]


@pytest.mark.parametrize(("rule", "workload", "measure", "most"), BUDGETS)
def test_the_rule_pays(rule, workload, measure, most):
    cost = cost_of(workload)
    assert cost["missed"] == 0
    assert cost[measure] <= most, f"is {rule} still at work?"
