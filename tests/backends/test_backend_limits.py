"""Refusals, missing libraries, memory and threads."""

import gc
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
import threadpoolctl

import ipqp
from benchmarks.families import portfolio
from ipqp.errors import TooLargeError
from ipqp.pipeline import registry
from ipqp.testing.cases import newton_system, set_diagonals

LIBRARY_BACKENDS = ["gauss", "dense", "cholmod", "pardiso", "pardiso-augmented"]


@pytest.fixture(params=LIBRARY_BACKENDS)
def backend(request):
    if obstacle := registry.survey()[request.param]:
        pytest.skip(obstacle)
    return request.param


def chain(n):
    """Fit a ramp by a vector whose neighbours sum to 1."""
    A = sp.eye_array(n - 1, n) + sp.eye_array(n - 1, n, k=1)
    return ipqp.Problem.standard(sp.eye_array(n), -np.linspace(0, 1, n), A, np.ones(n - 1))


@pytest.mark.parametrize(("name", "memory"), [("gauss", "18,000.0 GB"), ("dense", "2,000.0 GB")])
def test_dense_backends_refuse_a_large_problem(name, memory):
    with pytest.raises(TooLargeError, match=f"{memory} of memory.*backend='ldl'"):
        ipqp.solve(chain(500_000), backend=name, presolve=False)


def test_factors_that_exceed_the_memory_are_refused(backend, monkeypatch):
    monkeypatch.setattr("ipqp.backends.common.memory.available_bytes", lambda: 1000)
    with pytest.raises(TooLargeError, match="of memory"):
        ipqp.solve(chain(100), backend=backend, presolve=False)


@pytest.mark.parametrize("shape", [(20, 5000), (5000, 20)])
def test_dense_counts_its_copies_of_a_dense_matrix(shape, monkeypatch):
    A = np.random.default_rng(0).random(shape)
    monkeypatch.setattr("ipqp.backends.common.memory.available_bytes", lambda: 4 * A.nbytes)
    with pytest.raises(TooLargeError, match="of memory"):
        ipqp.solve(ipqp.Problem(None, np.ones(shape[1]), A, l=1, lb=0), "dense", presolve=False)


def test_missing_libraries_name_their_install_commands():
    script = """
import sys
sys.modules["sksparse"] = sys.modules["pypardiso"] = sys.modules["mpi4py"] = None
import ipqp, ipqp.errors
print(ipqp.available_backends())
for name in ("cholmod", "pardiso", "pardiso-augmented", "mumps"):
    try:
        ipqp.solve(ipqp.Problem([[1]], [1]), backend=name)
    except ipqp.errors.BackendUnavailableError as error:
        print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    available, cholmod, pardiso, augmented, mumps = run.stdout.splitlines()
    assert available == "['ldl', 'dense', 'gauss']"
    assert "pip install scikit-sparse" in cholmod
    assert "pip install pypardiso" in pardiso
    assert augmented == pardiso
    assert "pip install mpi4py pymumps" in mumps


def test_abandoned_backends_leave_resident_memory_flat(backend):
    process = pytest.importorskip("psutil").Process()
    system = newton_system("dense columns")

    def resident_after(rounds):
        for _ in range(rounds):
            solver = registry.create(backend)
            solver.analyse(system)
            with solver.running():
                set_diagonals(system, 0)
                solver.factor(system)
        gc.collect()
        return process.memory_info().rss

    # A leak shows in every batch. The kernel can add a huge page of 2 MiB in any one of them.
    sizes = [resident_after(rounds) for rounds in (10, 100, 100, 100)]
    assert np.median(np.diff(sizes)) < 2e6


@pytest.mark.parametrize("name", ["gauss", "dense"])
def test_one_thread_means_one_blas_thread(name, monkeypatch):
    monkeypatch.setattr("ipqp.backends.gauss.THREADED_ORDER", 0)
    monkeypatch.setattr("ipqp.backends.common.normal_equations.THREADED_FLOPS", 0)

    def thread_counts():
        pools = threadpoolctl.ThreadpoolController().select(user_api="blas")
        return [pool["num_threads"] for pool in pools.info()]

    before, during = thread_counts(), []

    def look_and_stop(iteration):
        during.extend(thread_counts())
        return True

    ipqp.solve(chain(60), backend=name, threads=1, callback=look_and_stop, presolve=False)
    assert during == [1] * len(before)
    assert thread_counts() == before


@pytest.mark.parametrize("name", ["pardiso", "pardiso-augmented"])
def test_pardiso_follows_a_change_of_threads(name, monkeypatch):
    pytest.importorskip("pypardiso")
    from ipqp.backends.common import mkl

    monkeypatch.setattr(mkl, "THREADED_ENTRIES", 0)
    counts, call = [], mkl._Call.__call__
    monkeypatch.setattr(mkl._Call, "__call__", lambda *a: counts.append(a[2]) or call(*a))
    with ipqp.Solver(portfolio(2000), backend=name, threads=2) as solver:
        assert solver.solve().status == "optimal"
        assert max(counts) == min(2, mkl._allowed_threads())
        counts.clear()
        assert solver.solve(threads=1).status == "optimal"
        assert set(counts[1:]) == {1}, "only the release of the old analysis may use more"


def test_cholmod_starts_no_thread_when_given_one():
    pytest.importorskip("sksparse")
    process = pytest.importorskip("psutil").Process()
    problem = ipqp.Problem(np.eye(300) + 1, np.ones(300), lb=0)

    def threads_started():
        before = process.num_threads()
        ipqp.solve(problem, backend="cholmod", threads=1)
        return process.num_threads() - before

    # OpenMP keeps a pool for each calling thread, so only a new one is sure to have none yet.
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(threads_started).result() <= 0
