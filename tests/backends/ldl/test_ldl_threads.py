"""The ldl backend's thread pool."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from ldl_cases import STRUCTURES, analysed, checked_solution, solved


@pytest.mark.parametrize(("name", "threads", "started"), [("dense", 1, 0), ("cubic mesh", 3, 2)])
def test_threads_run_only_as_allowed(name, threads, started):
    backend, _ = analysed(*STRUCTURES[name](), threads)
    before = set(threading.enumerate())
    with backend.running():
        assert len(set(threading.enumerate()) - before) == started
    assert not set(threading.enumerate()) - before


def test_solvers_in_eight_threads_agree_to_the_last_bit():
    problems = [STRUCTURES[name]() for name in ("irregular", "wide")]
    alone = [solved(Q, A, threads=2) for Q, A in problems]
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda problem: solved(*problem, threads=2), 4 * problems))
    for solution, expected in zip(together, 4 * alone, strict=True):
        np.testing.assert_array_equal(solution, expected)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_child_forked_from_a_running_pool_can_factor():
    Q, A = STRUCTURES["cubic mesh"]()
    expected = solved(Q, A, threads=2)
    backend, system = analysed(Q, A, threads=2)

    def solve_in_child():
        # The inherited pool has lost its worker. A new pool must be able to start its own.
        np.testing.assert_array_equal(checked_solution(backend, system, Q, A), expected)
        np.testing.assert_array_equal(solved(Q, A, threads=2), expected)

    child = multiprocessing.get_context("fork").Process(target=solve_in_child, daemon=True)
    before = set(threading.enumerate())
    with backend.running():
        assert len(set(threading.enumerate()) - before) == 1
        child.start()
        np.testing.assert_array_equal(checked_solution(backend, system, Q, A), expected)
    child.join(30)
    exit_code = child.exitcode
    child.kill()
    assert exit_code == 0


@pytest.mark.parametrize(("name", "copies"), [("cubic mesh", 2), ("irregular", 0)])
def test_only_a_small_top_is_copied(name, copies):
    backend, _ = analysed(*STRUCTURES[name](), threads=2)
    assert backend._factorization.pool.size == 2
    assert backend._factorization.structure["copies"] == copies
