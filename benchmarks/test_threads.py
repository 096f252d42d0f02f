"""`solve_many` with two threads against one, on a batch of medium problems."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

import ipqp

from .check import TOLERANCE, optimality_error
from .families import FAMILIES

# Each problem has between 1,000 and 30,000 entries in Q and A.
SIZES = {"portfolio": 2500, "svm": 2000, "control": 4000, "obstacle": 4900, "transport": 6400}
COPIES = 8


@cache
def batch():
    return [FAMILIES[family](size) for family, size in SIZES.items()] * COPIES


@pytest.mark.parametrize("workers", [1, 2])
def test_batch(benchmark, workers):
    problems = batch()
    benchmark.group = f"solve_many: {len(problems)} medium problems, by the number of threads"
    with ThreadPoolExecutor(workers) as executor:
        results = benchmark.pedantic(ipqp.solve_many, (problems, executor), rounds=3)
    for problem, result in zip(problems, results, strict=True):
        assert result.status == "optimal"
        assert optimality_error(problem, result.x, result.y, result.z) <= TOLERANCE
