"""One factorisation and one solve through a backend, beside its bare library."""

import os

import numpy as np
import pytest

import ipqp
from ipqp import registry
from ipqp.conformance_cases import system_of

from . import libraries
from .families import FAMILIES, LARGE
from .systems import move_to_an_iterate
from .test_backends import generated, time_direction

# The size at which a dense normal matrix takes about as long as the others' sparse ones.
DENSE_SIZE = {"svm": 2500, "control": 2500, "obstacle": 2500}
BACKENDS = ["dense", "cholmod", "pardiso-augmented", "pardiso"]


@pytest.mark.parametrize("caller", ["ipqp", "bare"])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("backend", [b for b in BACKENDS if b in ipqp.available_backends()])
def test_overhead(benchmark, backend, family, caller):
    size = DENSE_SIZE.get(family, LARGE[family]) if backend == "dense" else LARGE[family]
    problem = generated(family, size)
    benchmark.group = f"{backend} and its library: {family}, size {size:>6,}"
    if caller == "ipqp":
        time_direction(benchmark, problem, backend)
    else:
        time_library(benchmark, problem, backend)


def time_library(benchmark, problem, backend):
    system = system_of(problem, threads=os.cpu_count() or 1)
    move_to_an_iterate(system)
    if backend.startswith("pardiso"):
        factor_and_solve, matrix = libraries.pardiso(system, is_full=backend == "pardiso")
    else:
        solver = registry.create(backend)
        solver.plan(system)  # It chooses between the two normal matrices.
        by_rows = f"{system.m}×{system.m}" in solver.description
        library = libraries.cholmod if backend == "cholmod" else libraries.lapack
        factor_and_solve, matrix = library(system, by_rows)
    solution = benchmark.pedantic(factor_and_solve, rounds=5)
    assert np.abs(matrix @ solution - 1).max() <= 1e-6 * (abs(matrix) @ abs(solution)).max()
