"""Data that rounding has left a little crossed, unsymmetric or short of infinity."""

import numpy as np
import pytest
from oracle import assert_close, assert_optimal

import ipqp
from ipqp import Problem
from ipqp.interfaces.scipy import linprog

seeds = pytest.mark.parametrize("seed", range(5))


@pytest.mark.parametrize("bound", [1e19, 9.95e19, 9.9999e19])
def test_bound_just_below_infinity_is_a_bound(bound):
    assert Problem(None, [1], lb=-bound, ub=bound).ub[0] == bound


@pytest.mark.parametrize("bound", [1e20, 1e20 - 5e6, np.float32(1e20), 1e30])
def test_infinity_may_have_been_rounded(bound):
    problem = Problem(None, [1], lb=-bound, ub=bound)
    assert (problem.lb[0], problem.ub[0]) == (-np.inf, np.inf)


@pytest.mark.parametrize("unit", [2.0**-60, 1, 2.0**60])
def test_limits_crossed_by_rounding_are_equal(unit):
    low, high = unit * (0.1 + 0.2), unit * 0.3
    problem = Problem(None, [1, 1], [[1, -1]], low, high, [-high, low], [-low, high])
    assert (problem.l == problem.u).all() and (problem.lb == problem.ub).all()
    with pytest.raises(ipqp.CrossedLimitsError):
        Problem(None, [1], lb=high * (1 + 1e-10), ub=high)


@pytest.mark.parametrize(
    ("bounds", "status"),
    [((0.1 + 0.2, 0.3), 0), ((0.1 + 0.2 - 0.3, 0), 0), ((5e-8, 0), 0), ((1e-6, 0), 2)],
)
def test_linprog_forgives_the_crossings_that_scipy_does(bounds, status):
    assert linprog([1], bounds=bounds).status == status


def test_model_file_may_have_been_rounded_too(tmp_path):
    path = tmp_path / "rounded.qps"
    path.write_text(
        "NAME\nROWS\n N cost\nCOLUMNS\n x cost 1\n y cost 1\n"
        "BOUNDS\n LO b x 0.30000000000000004\n UP b x 0.3\n"
        "QMATRIX\n x x 1\n x y 0.333333\n y x 0.333334\n y y 1\nENDATA\n"
    )
    problem = ipqp.read(path)
    assert problem.lb[0] == problem.ub[0]
    assert_close(problem.Q[0, 1], 0.3333335, 1e-12)


def assert_solved_with_the_symmetric_part(Q):
    assert (Q != Q.T).any()
    problem = Problem(Q, np.ones(len(Q)), lb=-1, ub=1)
    wide = Q.astype(float)
    np.testing.assert_array_equal(problem.Q.toarray(), wide / 2 + wide.T / 2)
    assert_optimal(problem, ipqp.solve(problem))


@seeds
@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("rows", [8, 300])
def test_product_formed_in_single_precision(rows, kind, seed):
    rng = np.random.default_rng(seed)
    J = (rng.normal(size=(rows, 12)) * 10 ** rng.uniform(-2, 2, 12)).astype(np.float32)
    W = np.diag(rng.uniform(0.1, 10, rows)).astype(np.float32)
    assert_solved_with_the_symmetric_part((J.T @ W @ J).astype(kind))


@seeds
def test_inverse_of_an_ill_conditioned_matrix(seed):
    basis, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(30, 30)))
    assert_solved_with_the_symmetric_part(np.linalg.inv((basis * np.logspace(0, 9, 30)) @ basis.T))


@pytest.mark.parametrize(
    "Q",
    [[[1, 1e-7], [0, 1]], [[1, 0], [1e-7, 1]], [[1, 0.5], [0.501, 1]], [[1e8, 0.1], [0.2, 1e-8]]],
    ids=["upper", "lower", "three digits", "mixed units"],
)
def test_more_than_rounding_is_still_refused(Q):
    with pytest.raises(ipqp.InputError, match="not symmetric"):
        Problem(Q, [0, 0])


def test_solution_uses_the_mean_of_mirror_entries():
    result = ipqp.solve(Problem([[2, 1 + 4e-6], [1 - 4e-6, 2]], [-3, -3]))
    assert_close(result.x, [1, 1], 1e-12)
