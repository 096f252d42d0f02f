"""What ipqp does to the process around it: threads, memory and imports."""

import gc
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import planted
import pytest
from oracle import assert_close, assert_optimal, every_backend

import ipqp

PACKAGE = Path(ipqp.__file__).parent


@every_backend
def test_eight_threads_agree_with_one(backend):
    problems = 2 * [planted.solvable(seed, n=40, m=20).problem for seed in range(8)]
    alone = [ipqp.solve(problem, backend) for problem in problems]
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda problem: ipqp.solve(problem, backend), problems))
    for first, second in zip(alone, together, strict=True):
        assert_optimal(second.problem, second)
        assert second.iterations == first.iterations
        assert_close(second.x, first.x, 1e-12)


@every_backend
def test_resident_memory_is_flat(backend):
    process = pytest.importorskip("psutil").Process()
    problem = planted.solvable(0, n=60, m=30).problem

    def growth_over(solves):
        before = process.memory_info().rss
        for _ in range(solves):
            ipqp.solve(problem, backend, max_iter=1)
        gc.collect(1)
        return process.memory_info().rss - before

    # A leak shows in every round, and an allocator's growth in few.
    assert min(growth_over(50) for _ in range(4)) < 50 * 1000


def test_engine_names_no_backend():
    imports = re.compile(r"^\s*(from|import|cimport) .*\b(backends|registry)\b", re.MULTILINE)
    sources = [p for p in (PACKAGE / "engine").rglob("*") if p.suffix in (".py", ".pyx", ".pxd")]
    assert sources
    assert [path.name for path in sources if imports.search(path.read_text("utf-8"))] == []


def test_backends_and_optional_packages_are_imported_only_when_needed(tmp_path):
    script = """
import sys, ipqp
assert not [name for name in sys.modules if name.startswith("ipqp.backends.")]
assert ipqp.solve(ipqp.Problem([[1, 0], [0, 1]], [1, 1], [[1, 1]], l=1)).status == "optimal"
assert not {"pypardiso", "sksparse", "matplotlib", "cvxpy", "pandas"} & set(sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()


def test_unbuilt_checkout_says_how_to_build(tmp_path):
    (tmp_path / "ipqp").mkdir()
    (tmp_path / "ipqp" / "__init__.py").write_bytes((PACKAGE / "__init__.py").read_bytes())
    command = [sys.executable, "-S", "-E", "-c", "import ipqp"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert re.search(r"ImportError: .*not built.*pip install", run.stderr)
