"""The second solve that a tool's feasibility tolerance may call for."""

import pytest

import ipqp
from ipqp.interfaces.feasibility import solve_within


def attempts(miss, tolerance, maximize=False, **settings):
    """The settings of each solve of x + y ≥ 2 + miss on the unit square, and the result."""
    problem = ipqp.Problem(None, [1, 1], [[1, 1]], l=2 + miss, lb=0, ub=1, maximize=maximize)
    calls = []

    def solve(**given):
        calls.append(given)
        return ipqp.solve(problem, **given)

    return calls, solve_within(tolerance, solve, settings)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(("miss", "status"), [(-1, "optimal"), (2e-4, "infeasible")])
def test_a_clear_case_is_solved_once(miss, status, maximize):
    calls, result = attempts(miss, 1e-4, maximize)
    assert (calls, result.status) == ([{}], status)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_miss_within_the_tolerance_is_solved_again(maximize):
    calls, result = attempts(5e-5, 1e-4, maximize, time_limit=60)
    assert [call.get("eps_abs") for call in calls] == [None, 1e-4]
    assert calls[1]["time_limit"] < 60
    assert result.status == "optimal" and result.primal_residual <= 1e-4


def test_a_tolerance_that_is_no_looser_changes_nothing():
    calls, result = attempts(5e-5, 1e-6, eps_abs=1e-6)
    assert (len(calls), result.status) == (1, "infeasible")


def test_both_solves_share_the_limit_on_iterations():
    problem = ipqp.Problem([[3, 1], [1, 7]], [0.1, -0.7], [[1, 3]], l=1.1, lb=0)
    settings = {"backend": "ldl", "eps_abs": 1e-300, "eps_rel": 0, "polish": False}
    strict, limits = ipqp.solve(problem, **settings), []

    def solve(**given):
        limits.append(given["max_iter"])
        return ipqp.solve(problem, **given)

    result = solve_within(1e-6, solve, settings | {"max_iter": 400})
    assert (strict.status, result.status) == ("inaccurate", "optimal")
    assert limits == [400, 400 - strict.iterations] and result.iterations > strict.iterations
