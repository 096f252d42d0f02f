"""Each rule of the engine earns its place: without it, a workload fails or exceeds its budget.

To derive a budget again, print the workload's cost, in the folder `tests`::

    python -c "from workloads import cost_of; print(cost_of('lps'))"

Do the same with each rule of the row switched off in turn. A constant needs only a value in
parameters.py at which it never acts, and no build. Put the budget halfway between the cost with
all the rules and the least cost without one. A rule whose absence costs nothing here needs another
workload, or should go.

The rules that matter only in rare cases are in test_guards.py. Those against spoilt factors
(USELESS_ERROR, SUSPECT_STEP) are in test_breakdowns.py, and PROXIMAL_CURVATURE and DUAL_STEPS are
in test_dual_active_set.py.
"""

import pytest
from workloads import WORKLOADS, cost_of

# The rules without which a workload gets a wrong status or a wrong x.
NEEDED = {
    "degenerate_qps": ["INITIAL_REGULARISATION"],
    "prohibitive_costs": ["PATIENCE", "PENALTY_WEIGHT"],
    "light_blocks": ["LOCAL_QUANTILE"],
    "infeasible_in_mixed_units": ["sharing out a conflict"],
    "chains_of_growth": ["LONG_PATIENCE", "an objective that doubles", "the restart"],
    "long_horizons": ["polishing from zero where the iterate is as good as that"],
    "slow_basic_method": ["BASIC_PATIENCE"],
    "basic_method": ["GAMMA"],
}

# The workload, what is counted, the most that there may be, and the rules that keep it so low.
BUDGETS = [
    ("qps", "factorisations", 96, ["FEW_CHANGES", "EARLY_GAP", "TIGHTENING"]),
    ("dear_qps", "iterations", 65, ["DEAR_FACTORISATION"]),
    ("dear_qps", "solves", 239, ["LEAST_APPROACH"]),
    ("dear_qps", "factorisations", 84, ["PRODUCT_RANGE"]),
    ("large_box_qps", "factorisations", 47, ["UNDECIDED_SHARE"]),
    ("lps", "iterations", 71, ["CENTRING_POWER"]),
    ("lps", "solves", 177, ["ROUNDING", "LARGE_LP_BOUNDS"]),
    ("degenerate_qps", "solves", 267, ["FORCING"]),
    ("dear_lps", "iterations", 49, ["centrality correctors", "STEP_ASPIRATION"]),
    ("distant_bounds", "solves", 257, ["small multipliers on distant bounds"]),
    ("far_from_the_origin", "iterations", 213, ["ACTIVE_SET_STEPS"]),
    ("beyond_double_precision", "factorisations", 3621, ["TINY"]),
    ("beyond_double_precision", "solves", 6753, ["RETRY_SHARE"]),
    (
        "prohibitive_costs",
        "iterations",
        463,
        ["FINISHED", "RELATIVE_MARGIN", "splitting the costs first"],
    ),
    ("rounded_sides", "solves", 237, ["more centring while infeasible", "blocking_share"]),
    ("sides_of_ten_digits", "iterations", 383, ["ACCEPTABLE_RATIO"]),
    ("infeasible", "iterations", 84, ["REFINEMENT_ROUNDS", "no rising μ towards a certificate"]),
    (
        "infeasible",
        "solves",
        314,
        [
            "the best share of a corrector",
            "LEAST_GAIN",
            "REGULARISATION_STEP",
            "SMALL_ENTRY",
            "SUSPICIOUS_RATIO",
        ],
    ),
    ("infeasible_in_mixed_units", "solves", 2167, ["typical_share"]),
    ("second_stages", "iterations", 129, ["QP_TUNING"]),
    ("lexicographic_lps", "solves", 626, ["OUTGROWN", "LARGE_MULTIPLIER_TUNING"]),
    ("seasonal_stores", "iterations", 17, ["most_centring", "slack_factor"]),
    ("slightly_changed_qps", "iterations", 14, ["the warm active set"]),
    ("changed_lps", "factorisations", 176, ["DECISIVE_TREND"]),
    (
        "changed_lps",
        "solves",
        515,
        ["ACTIVE_SET_REFINEMENT_ROUNDS", "SHORT_PATIENCE", "PROGRESS", "WARM_GAP_SHARE"],
    ),
    ("unchanged_lps", "solves", 5, ["no step from a solution"]),
    ("cylinders", "iterations", 60, ["CURVED_APPROACH"]),
    ("changed_cone_programs", "iterations", 108, ["CURVED_GAP_SHARE", "CURVED_LEEWAY"]),
    ("small_dense_qps", "iterations", 103, ["SIGN_NOISE", "the dual active-set method"]),
    ("small_with_equal_rows", "iterations", 5, ["DEPENDENT_SHARE"]),
    ("small_with_nearly_equal_rows", "iterations", 5, ["CANCELLED_SHARE"]),
    ("small_and_ill_conditioned", "iterations", 168, ["WORST_CONDITION"]),
    ("nonconvex_qps", "solves", 2536, ["NONCONVEX_MU_SHARE", "CONVEXIFICATION_STEP"]),
    ("nonconvex_in_a_wide_box", "iterations", 1701, ["NONCONVEX_PATIENCE"]),
    ("basic_method", "iterations", 206, ["ZETA_OVER_DATA"]),
]


@pytest.mark.parametrize("workload", sorted({*WORKLOADS, *NEEDED}))
def test_the_workload_is_solved(workload):
    assert cost_of(workload)["missed"] == 0, NEEDED.get(workload)


@pytest.mark.parametrize(("workload", "measure", "most", "rules"), BUDGETS)
def test_the_rules_pay(workload, measure, most, rules):
    assert cost_of(workload)[measure] <= most, f"is each of {rules} still at work?"
