"""What trimming removes comes back with exact multipliers and certificates."""

import numpy as np
import planted
import pytest
import scipy.sparse as sp
from oracle import assert_close, assert_infeasible, assert_optimal, assert_unbounded, objective
from textbook import Textbook

import ipqp
from ipqp import Problem

inf = np.inf
I2 = np.eye(2)

# Each problem, with its x, y and z.
REDUCIBLE = {
    "singleton row": (Problem(I2, [0, -1], [[2, 0]], l=4), [2, 1], [1], [0, 0]),
    "negative singleton row": (Problem(I2, [0, -1], [[-2, 0]], u=-4), [2, 1], [-1], [0, 0]),
    "singleton equality": (Problem(I2, [-5, -1], [[4, 0]], 4, 4), [1, 1], [-1], [0, 0]),
    "bound tighter than its row": (Problem(I2, [0, -4], [[2, 0]], l=4, lb=3), [3, 4], [0], [3, 0]),
    "two singleton rows": (Problem([[1]], [0], [[1], [2]], l=[1, 6]), [3], [0, 1.5], [0]),
    "row and bound fix a variable": (Problem([[1]], [0], [[2]], l=4, ub=2), [2], [1], [0]),
    "fixed variable in Q": (
        Problem([[2, 1], [1, 2]], [0, 0], lb=[2, -inf], ub=[2, inf]),
        *([2, -1], [], [3, 0]),
    ),
    "fixing makes a singleton": (
        Problem(I2, [0, 0], [[1, 0], [1, 1]], [1, 3], [1, 3]),
        *([1, 2], [-1, 2], [0, 0]),
    ),
    "empty columns": (Problem(None, [2, -3], lb=-1, ub=4), [-1, 4], [], [2, -3]),
}


@pytest.mark.parametrize("name", REDUCIBLE)
def test_multipliers_are_recovered(name):
    problem, x, y, z = REDUCIBLE[name]
    result = ipqp.solve(problem)
    assert_optimal(problem, result)
    assert_close(np.r_[result.x, result.y, result.z], np.r_[x, y, z])


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_an_empty_row_is_judged_by_the_other_rows_bounds(unit):
    def with_empty_row_below(bound):
        return Problem(I2, [-unit, -unit], [[1, 1], [0, 0]], u=[unit, bound])

    result = ipqp.solve(with_empty_row_below(-1e-17 * min(unit, 1)))
    assert result.status == "optimal"
    assert_close(result.x / unit, [0.5, 0.5])
    conflicting = with_empty_row_below(-1e-3 * unit)
    assert_infeasible(conflicting, ipqp.solve(conflicting))


def test_removed_parts_never_reach_the_backend():
    shapes = []

    class Watching(Textbook):
        def analyse(self, system):
            shapes.append(system.A.shape)

    A = [[1, 1, 1, 0], [0, 0, 0, 0], [0, 2, 0, 0], [1, 3, 0, 0]]
    limits = {"l": [4, -1, 1, -inf], "lb": [-inf, -inf, 1, 0], "ub": [inf, inf, 1, 1]}
    problem = Problem(np.diag([1, 1, 1, 0]), [0, 0, 0, 1], A, **limits)
    assert_optimal(problem, ipqp.solve(problem, Watching))
    assert shapes == [(1, 2)]


@pytest.mark.parametrize(
    "problem",
    [
        Problem(I2, [0, 0], [[0, 0]], u=-1),
        Problem(I2, [0, 0], [[-3, 0]], l=3, lb=0),
        Problem(I2, [0, 0], [[2, 0], [-5, 0]], l=[2, 0]),
        Problem(I2, [0, 0], [[1, 1]], l=3, lb=1, ub=1),
        Problem(I2, [0, 0], [[2, 0], [1, 1], [0, 3]], [2, 3, 3], [2, 3, 3]),
        Problem(I2, [0, 0], [[2, 0], [1, 1], [0, -3]], l=[-inf, 5, -3], u=[2, inf, inf]),
        Problem(None, [-1, 0, 0], [[0, 1, 1], [0, 1, 1]], l=[1, -inf], u=[inf, 0]),
    ],
)
def test_certificate_is_recovered(problem):
    assert_infeasible(problem, ipqp.solve(problem))


@pytest.mark.parametrize(
    "problem",
    [
        Problem(None, [1]),
        Problem(None, [-1], [[2]], l=2),
        Problem(np.diag([0, 1, 1]), [-1, 0, 0], [[0, 1, 1]], l=1, lb=0),
        Problem(None, [1, -1, -1], [[1, 0, 0], [1, 1, -1]], 2, 2),
    ],
)
def test_ray_is_recovered(problem):
    assert_unbounded(problem, ipqp.solve(problem))


def bounds_as_rows(problem, seed):
    scales = np.random.default_rng(seed).choice([-4, -1, 0.5, 2], problem.n)
    low, high = np.sort([scales * problem.lb, scales * problem.ub], axis=0)
    A = sp.vstack([problem.A, sp.diags_array(scales)])
    return problem.replace(A=A, l=np.r_[problem.l, low], u=np.r_[problem.u, high], lb=None, ub=None)


@pytest.mark.parametrize("seed", range(20))
def test_random_problems_with_bounds_written_as_rows(seed):
    problem, x, _, _ = planted.solvable(seed, m=25, rank=6, density=0.1)
    solvable, infeasible, unbounded = (
        ipqp.solve(bounds_as_rows(p, seed))
        for p in (problem, planted.infeasible(seed), planted.unbounded(seed))
    )
    assert_optimal(solvable.problem, solvable)
    assert_close(solvable.objective, objective(problem, x))
    assert_infeasible(infeasible.problem, infeasible)
    assert_unbounded(unbounded.problem, unbounded)


def test_rounding_in_fixed_variables_is_not_infeasibility():
    problem = Problem(I2, [0, 0], [[1, 1]], 0.3, 0.3, [0.1, 0.2], [0.1, 0.2])
    assert_optimal(problem, ipqp.solve(problem))


def test_long_chain_of_singleton_rows_does_not_blow_up_the_multipliers():
    n = 60
    chain = sp.eye_array(n) + 3 * sp.eye_array(n, k=-1)
    b = chain @ np.ones(n)
    problem = ipqp.Problem(sp.eye_array(n), np.ones(n), chain, b, b, lb=1, ub=10)
    result = ipqp.solve(problem)
    assert_optimal(problem, result)
    assert abs(result.y).max() < 1e8
