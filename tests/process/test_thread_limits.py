"""A solve stays within the threads that the process is given, and changes no limit for good."""

import ctypes
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import planted
import pytest
import scipy.linalg  # noqa: F401  Loads a BLAS library.
from child import heavy, in_child
from oracle import assert_optimal, needs
from textbook import Textbook
from threadpoolctl import threadpool_info, threadpool_limits

import ipqp
from ipqp.backends.common.blas_threads import cap_blas_threads
from ipqp.runtime import machine

PROBLEM = planted.solvable(0).problem
OPENBLAS_ON_OPENMP = next(Path("/usr/lib").glob("*/openblas-openmp/libopenblas.so.0"), None)


@pytest.fixture
def on_eight_cores(monkeypatch):
    """Returns the threads that a solve gets by default, given the system's files."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(machine, "_processor_quota", machine._processor_quota.__wrapped__)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)

    def threads_with(files):
        class Watching(Textbook):
            def analyse(self, system):
                seen.append(system.threads)

        seen, contents = [], {Path(name): text for name, text in files.items()}
        monkeypatch.setattr(machine, "read", lambda path: contents.get(path, ""))
        ipqp.solve(PROBLEM, Watching)
        return seen[0]

    return threads_with


@pytest.mark.parametrize(
    ("value", "threads"), [("1", 1), (" 3 ", 3), ("4,2", 4), ("64", 8), ("", 8), ("0", 8), ("x", 8)]
)
def test_default_follows_omp_num_threads(value, threads, on_eight_cores, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert on_eight_cores({}) == threads


@pytest.mark.parametrize(
    ("group", "files", "threads"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/pod/job", {"pod/cpu.max": "250000 100000", "pod/job/cpu.max": "max 100000"}, 3),
        ("2:cpu,cpuacct:/job", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("2:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 8),
    ],
)
def test_default_follows_a_containers_quota(group, files, threads, on_eight_cores):
    files = {f"/sys/fs/cgroup/{name}": text for name, text in files.items()}
    assert on_eight_cores(files | {"/proc/self/cgroup": group}) == threads


def openblas_threads():
    """Other packages may have loaded an OpenBLAS that was built without threads."""
    pools = [pool for pool in threadpool_info() if pool.get("threading_layer") == "pthreads"]
    return {pool["num_threads"] for pool in pools}


def test_batch_has_one_blas_thread_inside_the_callers_limit():
    during = set()
    with threadpool_limits(2):
        ipqp.solve_many(
            [PROBLEM] * 3,
            backend="dense",
            threads=1,
            callback=lambda _: during.update(openblas_threads()),
        )
        assert (during, openblas_threads()) == ({1}, {2})


def test_a_limit_that_is_set_during_a_solve_outlasts_it():
    with threadpool_limits(4, "blas"):
        with cap_blas_threads(1):
            threadpool_limits(3, "blas")
        assert openblas_threads() == {3}


@pytest.mark.skipif(not OPENBLAS_ON_OPENMP, reason="needs Debian's libopenblas0-openmp")
@in_child(OMP_NUM_THREADS="2")
def test_overlapping_caps_on_an_openmp_blas_hold_for_their_own_threads():
    threads = ctypes.CDLL(OPENBLAS_ON_OPENMP).omp_get_max_threads
    first, second = cap_blas_threads(1), cap_blas_threads(1)
    with ThreadPoolExecutor(1) as other:

        def counts():
            return threads(), other.submit(threads).result()

        first.__enter__()
        assert counts() == (1, 2)
        other.submit(second.__enter__).result()
        assert counts() == (1, 1)
        first.__exit__(None, None, None)
        assert counts() == (2, 1)
        other.submit(second.__exit__, None, None, None).result()
        assert counts() == (2, 2)


@needs("pardiso")
@pytest.mark.parametrize("backend", ["pardiso-augmented", "dense"])
@in_child(MKL_NUM_THREADS="2", MKL_DYNAMIC="FALSE")
def test_mkl_obeys_its_global_limit_after_a_solve(backend):
    import pypardiso

    mkl = pypardiso.ps.libmkl
    ipqp.solve(heavy(400), backend, threads=1)
    assert mkl.MKL_Get_Max_Threads() == 2
    mkl.MKL_Set_Num_Threads(1)
    assert mkl.MKL_Get_Max_Threads() == 1


@needs("pardiso")
@pytest.mark.parametrize("backend", ["pardiso", "pardiso-augmented"])
@in_child(MKL_INTERFACE_LAYER="ILP64")
def test_pardiso_works_with_mkls_wide_integers(backend):
    assert_optimal(PROBLEM, ipqp.solve(PROBLEM, backend))
