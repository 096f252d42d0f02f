"""A forked child can solve, whatever its parent was doing."""

import os
import threading

import numpy as np
import pytest
import scipy.linalg  # noqa: F401  Loads a BLAS library.
from child import heavy, in_child, passes_after_fork, point_cloud
from oracle import assert_optimal, each_backend_of, every_backend
from threadpoolctl import threadpool_info, threadpool_limits

import ipqp
from ipqp.pipeline import registry
from ipqp.testing.cases import system_of

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


def solve_before_and_after_a_fork(backend):
    problem = heavy()
    solver = ipqp.Solver(problem, backend, threads=2)
    assert_optimal(problem, solver.solve())

    def solve_again():
        assert_optimal(problem, solver.solve())
        assert_optimal(problem, ipqp.solve(problem, backend, threads=2))

    assert passes_after_fork(solve_again)


@every_backend
@in_child(KMP_INIT_AT_FORK="TRUE")
def test_child_solves_after_its_parent(backend):
    solve_before_and_after_a_fork(backend)


@each_backend_of(["pardiso", "pardiso-augmented"])
@pytest.mark.parametrize("openmp", ["GNU", "INTEL"])
@in_child(KMP_INIT_AT_FORK="FALSE")  # As importing scikit-learn or joblib sets it.
def test_child_solves_with_an_openmp_that_does_not_restart(backend, openmp):
    os.environ["MKL_THREADING_LAYER"] = openmp
    solve_before_and_after_a_fork(backend)


@each_backend_of(["pardiso", "pardiso-augmented"])
@in_child(KMP_INIT_AT_FORK="FALSE", MKL_THREADING_LAYER="INTEL")
def test_child_solves_with_its_parents_factors(backend):
    system = system_of(heavy(), threads=2)
    solver = registry.create(backend)
    solver.analyse(system)
    solver.factor(system)
    rhs = np.ones(system.n)
    direction = solver.solve(rhs)
    assert passes_after_fork(lambda: np.testing.assert_allclose(solver.solve(rhs), direction, 1e-6))


@in_child()
def test_child_that_is_forked_by_the_callback_finishes_the_solve():
    problem, pids = point_cloud(8000), []

    def fork_once(row):
        if row.iteration == 2:
            pids.append(os.fork())

    solver = ipqp.Solver(problem, threads=4)
    for result in (solver.solve(callback=fork_once), solver.solve()):
        assert_optimal(problem, result)
    if pids[0]:
        assert os.waitpid(pids[0], 0)[1] == 0


@in_child()
def test_child_gets_its_blas_threads_back_from_another_threads_solve():
    def counts():
        pools = threadpool_info()
        return [pool["num_threads"] for pool in pools if pool["internal_api"] == "openblas"]

    def has_its_threads():
        assert set(counts()) == {3}
        assert ipqp.solve(problem, "dense").status == "optimal"
        assert set(counts()) == {3}

    def wait(_):
        is_solving.set()
        may_go_on.wait()

    is_solving, may_go_on = threading.Event(), threading.Event()
    problem = ipqp.Problem(np.eye(3) + 1, [1, 2, 3], lb=-1)
    threadpool_limits(3, "blas")
    other = threading.Thread(target=lambda: ipqp.solve(problem, "dense", callback=wait))
    other.start()
    is_solving.wait()
    has_passed = set(counts()) == {1} and passes_after_fork(has_its_threads)
    may_go_on.set()
    other.join()
    assert has_passed
