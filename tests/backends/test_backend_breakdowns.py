"""At extreme scales a backend gives a direction or `FactorizationError`, and nothing else."""

import warnings
from contextlib import closing, suppress

import numpy as np
import pytest
from oracle import each_backend_of

import ipqp
from ipqp.pipeline import registry
from ipqp.testing.cases import newton_system, set_diagonals

every_library = each_backend_of(
    ["dense", "gauss", "cholmod", "pardiso", "pardiso-augmented", "mumps"]
)


def in_wild_units(seed):
    """Each entry of A, c and Q's diagonal has a unit of its own, between 1e-20 and 1e20."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 30, 2)

    def draw(*shape):
        return rng.normal(size=shape) * 10 ** rng.uniform(-20, 20, shape)

    A = draw(m, n) * (rng.random((m, n)) < 0.4)
    sides = (A @ rng.random(n)).clip(-1e18, 1e18)
    Q, widths = np.diag(abs(draw(n))) * (seed % 2), abs(draw(m)) * (rng.random(m) < 0.5)
    return ipqp.Problem(Q, draw(n), A, l=sides, u=sides + widths, lb=0)


@each_backend_of(["dense", "gauss", "cholmod", "pardiso", "pardiso-augmented"])
def test_a_problem_in_wild_units_gets_a_status_and_no_warning(backend):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in (4, 22, 25, 31, 57):  # These take the iterates to overflow.
            ipqp.solve(in_wild_units(seed), backend, presolve=False, threads=1)
    assert [str(warning.message) for warning in caught] == []


@every_library
@pytest.mark.parametrize("shape", ["general", "dense rows and columns"])
def test_extreme_diagonals_raise_nothing_but_a_breakdown(backend, shape):
    system, rng = newton_system(shape), np.random.default_rng(0)
    rhs = np.ones(system.n + system.m + system.p)
    diagonals = system.column_diagonal, system.row_diagonal, system.slack, system.multiplier
    with closing(registry.create(backend)) as solver:
        solver.analyse(system)
        with solver.running():
            for extreme in (0, 1e-320, 1e-200, 1e200, 1e308, np.inf, np.nan):
                for diagonal in diagonals:
                    set_diagonals(system, 0)
                    diagonal[rng.random(len(diagonal)) < 0.5] = extreme
                    with np.errstate(all="raise"), suppress(ipqp.FactorizationError):
                        solver.factor(system)
                        solver.solve(rhs)
            set_diagonals(system, 0)
            solver.factor(system)
            assert np.isfinite(solver.solve(rhs)).all()


@every_library
def test_a_matrix_that_is_not_finite_is_a_breakdown(backend):
    system = newton_system("general")
    set_diagonals(system, 0)
    system.column_diagonal[0] = np.nan
    with closing(registry.create(backend)) as solver:
        solver.analyse(system)
        with solver.running(), pytest.raises(ipqp.FactorizationError):
            solver.factor(system)
