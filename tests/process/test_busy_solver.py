"""A solver that is busy refuses another call, and one that is closed holds no factors."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import planted
import pytest
from child import heavy, in_child, point_cloud
from oracle import assert_identical, assert_optimal, every_backend

import ipqp

PROBLEM = planted.solvable(0, m=6).problem
CALLS = {
    "solve": lambda solver: solver.solve(),
    "update": lambda solver: solver.update(c=-solver.problem.c),
    "close": lambda solver: solver.close(),
}


@every_backend
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("from_thread", [False, True])
def test_a_call_during_a_solve_is_refused_and_changes_nothing(from_thread, call, backend):
    def intrude(_):
        with ThreadPoolExecutor(1) as other, pytest.raises(RuntimeError, match="in use"):
            other.submit(CALLS[call], solver).result() if from_thread else CALLS[call](solver)

    with ipqp.Solver(PROBLEM, backend) as solver:
        result = solver.solve(callback=intrude)
        assert result.problem is solver.problem is PROBLEM
        assert_identical(result, ipqp.solve(PROBLEM, backend))


def test_the_refusal_passes_through_the_solve_and_leaves_the_solver_usable():
    solver = ipqp.Solver(PROBLEM)
    with pytest.raises(RuntimeError, match="in use"):
        solver.solve(callback=lambda _: CALLS["update"](solver))
    assert_optimal(PROBLEM, solver.solve())


@in_child()
def test_threads_that_race_for_a_solver_get_an_answer_or_the_error():
    def race(seed):
        barrier.wait()
        for call in np.random.default_rng(seed).choice(list(CALLS), 400):
            try:
                result = CALLS[call](solver)
            except RuntimeError as error:
                refusals.append(error)
            else:
                results.append(result)
            pause.wait(0.001)

    solver, results, refusals = ipqp.Solver(point_cloud(1500), threads=2), [], []
    barrier, pause = threading.Barrier(4), threading.Event()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(race, range(4)))
    assert refusals and all("in use" in str(error) for error in refusals)
    for result in filter(None, [*results, solver.solve()]):
        assert_optimal(result.problem, result)


@every_backend
@in_child(MALLOC_MMAP_THRESHOLD_="100000", MKL_DISABLE_FAST_MM="1")
def test_resident_memory_of_the_factors_is_given_back(backend):
    """With those variables, the allocators return a large block as soon as it is freed."""
    import psutil

    def resident():
        gc.collect()
        own = psutil.Process()
        return sum(process.memory_info().rss for process in [own, *own.children(recursive=True)])

    problem = heavy(1200)
    solver = ipqp.Solver(problem, backend, threads=1)
    result, factor_bytes = solver.solve(), 4 * problem.n**2
    before = resident()
    solver.update(lb=result.x - np.where(np.arange(problem.n), np.inf, 1))
    solver.solve(max_iter=0)
    after_new_pattern = resident()
    assert after_new_pattern - before < 0.5 * factor_bytes
    solver.close()
    assert after_new_pattern - resident() > 0.9 * factor_bytes
