"""The thread caps and the memory guard that the backends share."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401  Loads a BLAS library.
from threadpoolctl import threadpool_info, threadpool_limits

from ipqp import TooLargeError
from ipqp.backends.common import memory
from ipqp.backends.common.blas_threads import cap_blas_threads
from ipqp.runtime import machine


def blas_threads():
    """The cap on the pools that the whole process shares."""
    shared = [pool for pool in threadpool_info() if pool.get("threading_layer") == "pthreads"]
    if not shared:
        pytest.skip("needs a BLAS library with a pool of its own")
    return max(pool["num_threads"] for pool in shared)


def test_overlapping_caps_restore_the_users_cap():
    with threadpool_limits(3, "blas"):
        first, second = cap_blas_threads(1), cap_blas_threads(2)
        first.__enter__()
        second.__enter__()
        assert blas_threads() == 1
        first.__exit__(None, None, None)
        assert blas_threads() == 2
        second.__exit__(None, None, None)
        assert blas_threads() == 3


def test_another_thread_can_end_the_last_cap():
    first, second = cap_blas_threads(1), cap_blas_threads(1)
    before = blas_threads()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        other.submit(second.__exit__, None, None, None).result()
    assert blas_threads() == before


def test_a_cap_never_exceeds_the_users():
    with threadpool_limits(1, "blas"), cap_blas_threads(4):
        assert blas_threads() == 1


def test_an_error_ends_the_cap():
    with threadpool_limits(2, "blas"):
        with pytest.raises(KeyError), cap_blas_threads(1):
            raise KeyError
        assert blas_threads() == 2


@pytest.mark.parametrize(
    "files",
    [
        {"/proc/meminfo": "MemTotal: 900 kB\nMemFree: 1 kB\nMemAvailable: 5 kB"},
        {
            "/proc/self/cgroup": "0::/outer/inner",
            "/sys/fs/cgroup/outer/inner/memory.max": "max",
            "/sys/fs/cgroup/outer/memory.max": "9000",
            "/sys/fs/cgroup/outer/memory.current": "4000",
            "/sys/fs/cgroup/outer/memory.stat": "anon 3880\ninactive_file 100\nactive_file 20",
        },
        {
            "/proc/self/cgroup": "4:cpu:/other\n3:memory:/job",
            "/sys/fs/cgroup/memory/job/memory.limit_in_bytes": "9000",
            "/sys/fs/cgroup/memory/job/memory.usage_in_bytes": "4000",
            "/sys/fs/cgroup/memory/job/memory.stat": "inactive_file 1\ntotal_inactive_file 120",
        },
    ],
)
def test_memory_that_is_in_use_is_not_available(files, monkeypatch):
    contents = {Path(name): text for name, text in files.items()}
    monkeypatch.setattr(machine, "read", lambda path: contents.get(path, ""))
    monkeypatch.setattr(memory, "_limited_groups", memory._limited_groups.__wrapped__)
    assert memory.available_bytes() == 5120


def test_the_address_space_that_is_in_use_is_not_available(monkeypatch):
    resource = pytest.importorskip("resource")
    limits = {resource.RLIMIT_AS: 10240, resource.RLIMIT_DATA: resource.RLIM_INFINITY}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits[kind], resource.RLIM_INFINITY))
    monkeypatch.setattr(machine, "read", lambda path: "VmSize: 5 kB" * (path.name == "status"))
    assert memory.available_bytes() == 5120


def test_the_refusal_gives_the_size_and_the_advice():
    memory.require_memory(1e6, "a factor", "unused")
    with pytest.raises(TooLargeError, match=r"^a factor would need 1,000,000\.0 GB .*; shrink it$"):
        memory.require_memory(1e15, "a factor", "shrink it")
