"""Every backend under random settings, on problems that are large enough to use its threads.

IPQP_STRESS_ROUNDS asks for more than the one round that the tests usually run.
"""

import os

import numpy as np
import planted
import pytest
import scipy.sparse as sp
from child import in_child
from oracle import assert_infeasible, assert_kkt, assert_unbounded, every_backend

import ipqp

ROUNDS = int(os.environ.get("IPQP_STRESS_ROUNDS", "1"))
PROBLEMS_PER_ROUND, SOLVES_PER_PROBLEM = 2, 3
POOL_SIZE = 600  # The variables from which `ldl` shares these problems among its threads.
LIMITS = [
    ({"max_iter": 2}, "iteration_limit"),
    ({"time_limit": 0}, "time_limit"),
    ({"callback": lambda row: row.iteration == 1}, "stopped"),
]


def use_threads_on_modest_problems(name):
    """The libraries' backends would otherwise need problems that take minutes to solve."""
    from ipqp.backends import gauss
    from ipqp.backends.common import normal_equations

    gauss.THREADED_ORDER = normal_equations.THREADED_FLOPS = 0
    if name.startswith("pardiso"):
        from ipqp.backends import pardiso
        from ipqp.backends.common import mkl

        mkl.THREADED_ENTRIES = pardiso.TWO_LEVEL_ENTRIES = 0
        pardiso.LONG_COLUMN = 100  # Either LU then gets some of the problems.
    if name == "mumps":
        from ipqp.backends.mumps import backend

        backend.SHARED_ENTRIES = 0


def random_problem(rng, n):
    """A problem, and the status that it has."""
    seed, m = rng.integers(2**30), n // 2
    kind = rng.choice(["curved", "flat", "linear", "nonconvex", "infeasible", "unbounded"])
    if kind == "infeasible":
        return planted.infeasible(seed, n, m // 2), "infeasible"
    if kind == "unbounded":
        return planted.unbounded(seed, n, m), "unbounded"
    if kind == "nonconvex":
        half = rng.normal(size=(n, n))
        return ipqp.Problem(half + half.T, rng.normal(size=n), lb=-1, ub=1), "stationary"
    rank = {"curved": None, "flat": n // 10, "linear": 0}[kind]
    problem, x, _, _ = planted.solvable(seed, n, m, rank=rank, density=rng.choice([0.05, 0.4]))
    # The box keeps it bounded under any new costs.
    box = np.maximum(problem.lb, x - 10), np.minimum(problem.ub, x + 10)
    return problem.replace(lb=box[0], ub=box[1]), "optimal"


def random_settings(rng, status):
    switches = {name: rng.random() < 0.5 for name in ("polish", "presolve", "vertex", "nonconvex")}
    settings = switches | {"threads": int(rng.integers(1, 9))}
    settings["nonconvex"] |= status == "stationary"
    if rng.random() < 0.2:
        settings |= {"method": "basic", "max_iter": 60}
    return settings


def random_update(rng, problem):
    costs = {"c": problem.c + 0.1 * rng.normal(size=problem.n)}
    curvature = {"Q": sp.csc_array(1.5 * problem.Q)}
    bounds = {"lb": problem.lb - 1, "ub": problem.ub + 1}
    pattern = {"l": np.where(rng.random(problem.m) < 0.1, -np.inf, problem.l)}
    return [{}, costs, curvature, bounds, pattern][rng.integers(5)]


def check(result, status, excuses):
    if result.status in excuses:
        return
    assert result.status == status, result
    checks = {"infeasible": assert_infeasible, "unbounded": assert_unbounded}
    checks.get(status, assert_kkt)(result.problem, result)


@every_backend
@pytest.mark.parametrize("seed", range(ROUNDS))
@in_child()
def test_no_hang_and_no_wrong_answer(seed, backend):
    use_threads_on_modest_problems(backend)
    rng = np.random.default_rng([seed, *backend.encode()])
    for _ in range(PROBLEMS_PER_ROUND):
        problem, status = random_problem(rng, POOL_SIZE if backend in ("auto", "ldl") else 150)
        with ipqp.Solver(problem, backend, nonconvex=status == "stationary") as solver:
            for _ in range(SOLVES_PER_PROBLEM):
                settings, excuses = random_settings(rng, status), []
                is_basic = "method" in settings
                if is_basic:  # It is slow, and may stall where the constraints leave no interior.
                    excuses += ["iteration_limit", "inaccurate", "numerical_error"]
                if rng.random() < 0.25:
                    limit, excuse = LIMITS[rng.integers(len(LIMITS))]
                    settings, excuses = settings | limit, [*excuses, excuse]
                print(solver.problem, status, settings, flush=True)
                check(solver.solve(rng.random() < 0.5, **settings), status, excuses)
                if status in ("optimal", "stationary"):
                    solver.update(**random_update(rng, solver.problem))


@pytest.mark.parametrize("seed", range(30))
def test_a_very_indefinite_problem_reaches_a_stationary_point(seed):
    rng = np.random.default_rng(seed)
    half = rng.normal(size=(60, 60))
    for side in (1, 2):
        problem = ipqp.Problem(side * (half + half.T), rng.normal(size=60), lb=-side, ub=side)
        check(ipqp.solve(problem, nonconvex=True, polish=False), "stationary", [])


@in_child()
def test_nonconvex_solve_with_threads_ends():
    half = np.random.default_rng(0).normal(size=(700, 700))
    problem = ipqp.Problem(half + half.T, np.zeros(700), lb=-1, ub=1)
    check(ipqp.solve(problem, nonconvex=True, threads=2), "stationary", [])


def test_the_problems_are_large_enough_for_the_pool(capsys):
    rng = np.random.default_rng(0)
    for _ in range(12):
        ipqp.solve(
            random_problem(rng, POOL_SIZE)[0], nonconvex=True, threads=8, max_iter=0, verbose=True
        )
    assert capsys.readouterr().out.count(" threads\n") >= 10
