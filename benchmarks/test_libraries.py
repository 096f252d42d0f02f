"""One factorisation and one solve through a backend, beside its bare library.

The two take turns, since a machine's speed can drift by more than they differ.
"""

from functools import partial
from time import perf_counter

import numpy as np
import pytest

import ipqp

from . import libraries
from .families import FAMILIES, LARGE
from .test_backends import assert_solves, at_an_iterate, factor_and_solve, generated

# The size at which a dense normal matrix takes about as long as the others' sparse ones.
DENSE_SIZE = {"svm": 2500, "control": 2500, "obstacle": 2500}
BACKENDS = ["dense", "cholmod", "pardiso-augmented", "pardiso"]
TURNS = 5


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("backend", [b for b in BACKENDS if b in ipqp.available_backends()])
def test_overhead(overheads, backend, family):
    size = DENSE_SIZE.get(family, LARGE[family]) if backend == "dense" else LARGE[family]
    turns = []
    with at_an_iterate(generated(family, size), backend) as (solver, system, rhs):
        call_library, matrix = library_of(solver, system)
        for _ in range(TURNS):
            with solver.running():
                ours, direction = timed(partial(factor_and_solve, solver, system, rhs))
            bare, solution = timed(call_library)
            turns.append((ours, bare, ours / bare))
    assert_solves(system, direction, rhs)
    assert np.abs(matrix @ solution - 1).max() <= 1e-6 * (abs(matrix) @ abs(solution)).max()
    overheads[backend, family] = np.median(turns, axis=0)


def library_of(solver, system):
    if solver.name.startswith("pardiso"):
        return libraries.pardiso(system, is_full=solver.name == "pardiso")
    by_rows = f"{system.m}×{system.m}" in solver.description
    library = libraries.cholmod if solver.name == "cholmod" else libraries.lapack
    return library(system, by_rows)


def timed(call):
    """The seconds and the result of a second call. The first one wins back the caches."""
    call()
    began = perf_counter()
    result = call()
    return perf_counter() - began, result
