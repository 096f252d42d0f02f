"""The whole cost of one call on a small dense problem, beside PIQP and DAQP.

The problems are shaped like inverse kinematics: a dense Q, a few rows of each kind, and a box.
Every solver is called through qpsolvers, with the same dense arrays.
"""

import numpy as np
import pytest

import ipqp

from .check import TOLERANCE, optimality_error

qpsolvers = pytest.importorskip("qpsolvers")

CALLS = 10


def kinematics(size, seed):
    rng = np.random.default_rng(seed)
    jacobian = rng.normal(size=(size, size))
    G, A = rng.normal(size=(size // 2, size)), rng.normal(size=(size // 6, size))
    inside, reach = rng.uniform(-0.5, 0.5, size), np.ones(size)
    P, q = jacobian.T @ jacobian + 1e-3 * np.eye(size), jacobian.T @ rng.normal(size=size)
    return qpsolvers.Problem(P, q, G, G @ inside + 0.5, A, A @ inside, -reach, reach)


def is_accurate(given, solution):
    l, u = np.r_[np.full(len(given.h), -np.inf), given.b], np.r_[given.h, given.b]
    problem = ipqp.Problem(given.P, given.q, np.r_[given.G, given.A], l, u, given.lb, given.ub)
    y, z = -np.r_[solution.z, solution.y], -solution.z_box
    return solution.found and optimality_error(problem, solution.x, y, z) <= TOLERANCE


@pytest.mark.parametrize("solver", ["ipqp", "piqp", "daqp"])
@pytest.mark.parametrize("size", [6, 30, 120])
def test_call(benchmark, size, solver):
    from ipqp.interfaces.qpsolvers import register

    pytest.importorskip(solver)
    register()
    problems = [kinematics(size, seed) for seed in range(CALLS)]
    benchmark.group, benchmark.name = f"{CALLS} dense calls with {size} variables", solver
    solutions = benchmark.pedantic(
        lambda: [qpsolvers.solve_problem(problem, solver) for problem in problems], rounds=30
    )
    assert all(map(is_accurate, problems, solutions))
