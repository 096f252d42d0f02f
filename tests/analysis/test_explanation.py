"""Explanations, with conflicts checked by SciPy's LP solver."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy import inf
from scipy.optimize import linprog

from ipqp import Problem, Status, solve
from ipqp.analysis import conflicts, inequalities


def is_feasible(problem, limits):
    rows = {"row": problem.A.toarray(), "bound": np.eye(problem.n)}
    G, h = [np.zeros(problem.n)], [0.0]
    for kind, position, _, relation, value in limits:
        for sign in {"<=": [1], ">=": [-1], "=": [1, -1]}[relation]:
            G.append(sign * rows[kind][position])
            h.append(sign * value)
    status = linprog(np.zeros(problem.n), G, h, bounds=(None, None)).status
    return {0: True, 2: False}[status]


def assert_irreducible(problem, explanation):
    conflict = explanation.conflict
    assert explanation.irreducible
    assert not is_feasible(problem, conflict)
    for spared in conflict:
        assert is_feasible(problem, set(conflict) - {spared})


@pytest.mark.parametrize("maximize", [False, True])
def test_a_conflict_is_named_and_the_rest_is_left_out(maximize):
    problem = Problem(
        None,
        [1, 1, 1],
        [[1, 2, 0], [1, 1, 1], [-1, 1, 0]],
        l=[10, 1, -inf],
        u=[10, inf, 50],
        lb=0,
        ub=[3, 2, 9],
        maximize=maximize,
        row_names=["demand", "total", "spread"],
        column_names=["oil", "gas", "coal"],
    )
    explanation = solve(problem).explain()
    assert explanation.conflict == (
        ("row", 0, "demand", "=", 10),
        ("bound", 0, "oil", "<=", 3),
        ("bound", 1, "gas", "<=", 2),
    )
    assert str(explanation).splitlines()[1:] == [
        "  row demand: oil + 2 gas = 10",
        "  bound oil <= 3",
        "  bound gas <= 2",
    ]


def test_an_empty_row_conflicts_by_itself():
    explanation = solve(Problem(None, [1], [[1], [0]], l=[0, 1])).explain()
    assert str(explanation).endswith("this constraint:\n  row A[1]: 0 >= 1")


def test_one_of_many_equal_conflicts_is_chosen():
    problem = Problem(sp.eye_array(30), np.zeros(30), sp.eye_array(30), l=1, ub=0)
    explanation = solve(problem).explain()
    assert len(explanation.conflict) == 2
    assert_irreducible(problem, explanation)


@pytest.mark.parametrize("deletion_alone", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_conflicts_in_random_problems_are_irreducible(monkeypatch, seed, deletion_alone):
    if deletion_alone:
        monkeypatch.setattr(conflicts, "_ROUNDS", 0)
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(40, 12)) * (rng.random((40, 12)) < 0.3)
    scale = 10.0 ** rng.uniform(-2, 2, 40)
    l = scale * rng.normal(size=40)
    u = l + scale * rng.choice([0, 1, inf], 40)
    problem = Problem(None, rng.normal(size=12), scale[:, None] * A, l, u, lb=-3, ub=3)
    assert_irreducible(problem, solve(problem).explain())


def test_a_long_conflict_is_cut_short_in_effort_and_in_print(monkeypatch):
    monkeypatch.setattr(conflicts, "_DELETION_BUDGET", 0)
    monkeypatch.setattr(inequalities, "_MOST_DENSE_ENTRIES", 0)
    steps = sp.eye_array(59, 60, k=1) - sp.eye_array(59, 60)
    problem = Problem(None, np.ones(60), steps, l=1, lb=0, ub=58.5)
    explanation = solve(problem).explain()
    assert (len(explanation.conflict), explanation.irreducible) == (61, False)
    assert not is_feasible(problem, explanation.conflict)
    assert "fewer of them may conflict" in str(explanation)
    assert str(explanation).endswith("and 21 more")


@pytest.mark.parametrize(("sign", "verb"), [(1, "falls"), (-1, "rises")])
def test_a_ray_names_the_variables_that_move(sign, verb):
    problem = Problem(
        sign * np.diag([1, 0, 0, 0]),
        sign * np.array([-5, -1, 0, -1]),
        [[0, 1, 2, 0]],
        l=3,
        u=3,
        lb=[-inf, 0, -inf, 0],
        ub=[inf, inf, inf, 100],
        maximize=sign < 0,
        column_names=["curved", "sell", "stock", "boxed"],
    )
    explanation = solve(problem).explain()
    assert explanation.ray == pytest.approx({"sell": 1, "stock": -0.5}, abs=1e-5)
    assert verb in str(explanation)
    assert str(explanation).endswith("sell +1\n  stock -0.5")


def test_repeated_names_are_told_apart():
    problem = Problem(None, [-1, -1], [[1, -1]], l=0, u=0, column_names=["v", "v"])
    assert sorted(solve(problem).explain().ray) == ["v[0]", "v[1]"]


@pytest.mark.parametrize("status", sorted(set(Status) - {Status.INFEASIBLE, Status.UNBOUNDED}))
def test_other_statuses_get_a_sentence_with_the_residuals(status):
    result = solve(Problem([[1]], [1], lb=0))
    result.status, result.gap = status, 0.25
    explanation = result.explain()
    assert "a gap of 2.5e-01" in str(explanation)
    assert not explanation.conflict
    assert not explanation.ray
