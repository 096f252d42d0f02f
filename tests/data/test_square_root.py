"""The factor that turns a quadratic constraint into a cone."""

from unittest.mock import Mock

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg
from scipy.linalg import hilbert

import ipqp
from ipqp.data import checked_matrix, checked_symmetric
from ipqp.data import square_root as module


def root_of(Q):
    factor = module.square_root(checked_symmetric(checked_matrix(Q, "Q"), "Q"))
    return factor and factor[0]


def error(root, Q):
    """The largest entry of RᵀR − Q, beside the diagonal."""
    Q = sp.csc_array(Q)
    units = sp.diags_array(np.where(Q.diagonal() > 0, Q.diagonal(), 1) ** -0.5)
    return abs((units @ (root.T @ root - Q) @ units).data).max(initial=0)


def differences(n):
    return sp.csr_array(sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1))


def gram(B):
    return sp.csc_array(B.T @ B)


def low_rank(rank, n, seed=0):
    return gram(np.random.default_rng(seed).normal(size=(rank, n)))


def printed(Q, digits):
    Q = sp.csc_array(Q, copy=True)
    Q.data = np.array([float(f"{value:.{digits}g}") for value in Q.data])
    return Q


def weighted_path(n):
    return gram(sp.diags_array(np.random.default_rng(0).uniform(1, 3, n - 1)) @ differences(n))


def mixed_blocks():
    blocks = [low_rank(1, 2, seed) for seed in range(20)]
    blocks += [low_rank(3, 40), [[0.0]], [[5.0]], weighted_path(80), weighted_path(90)]
    order = np.random.default_rng(0).permutation(252)
    return sp.csr_array(sp.block_diag(blocks))[order][:, order]


# A way to make Q, its rank, and how many entries its factor may have.
SEMIDEFINITE = {
    "zero": (lambda: sp.csc_array((3, 3)), 0, 0),
    "diagonal": (lambda: sp.diags_array(np.arange(5000.0)), 4999, 4999),
    "dense": (lambda: low_rank(90, 60), 60, 60 * 61 // 2),
    "low rank": (lambda: low_rank(4, 100), 4, 400 - 6),
    "pairs": (lambda: sp.kron(sp.eye_array(2000), np.ones((2, 2))), 2000, 4000),
    "mixed blocks": (mixed_blocks, 20 + 3 + 1 + 79 + 89, 500),
    "tridiagonal": (lambda: gram(differences(5000)) + sp.eye_array(5000), 5000, 10000),
    "path": (lambda: weighted_path(5000), 4999, 10000),
    "grid": (lambda: sp.kronsum(weighted_path(50), weighted_path(50)), 2499, 50000),
    "arrow": (lambda: gram(sp.hstack([np.ones((300, 1)), sp.eye_array(300)])), 300, 1000),
    "curvature": (lambda: gram(differences(199) @ differences(200)), 198, 5000),
}


@pytest.mark.parametrize("spread", [0, 60])
@pytest.mark.parametrize("kind", SEMIDEFINITE)
def test_the_factor_has_the_rank_of_q_and_stays_sparse_in_any_units(kind, spread):
    make, rank, entries = SEMIDEFINITE[kind]
    Q = make()
    n = Q.shape[0]
    units = sp.diags_array(10 ** np.random.default_rng(1).uniform(-spread, spread, n))
    Q = units @ Q @ units
    root = root_of(Q)
    assert root.shape == (rank, n) and root.nnz <= entries
    assert error(root, Q) <= 2e-15 * (n + 4)


@pytest.mark.parametrize("pivoted_order", [0, module.PIVOTED_ORDER])
def test_a_sparse_matrix_with_many_small_pivots(pivoted_order, monkeypatch):
    monkeypatch.setattr(module, "PIVOTED_ORDER", pivoted_order)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        B = rng.normal(size=(100, 150)) * 10 ** rng.uniform(-4, 0, (100, 1))
        Q = gram(B * (rng.random(B.shape) < 0.02))
        assert error(root_of(Q), Q) < 1e-12


@pytest.mark.parametrize(("copies", "order"), [(1, 6), (3, 6), (1, 40), (9, 6)])
@pytest.mark.parametrize("bandwidth", [3, 40])
def test_definite_matrices_of_one_pattern_have_factors_of_one_pattern(copies, order, bandwidth):
    rng, patterns = np.random.default_rng(0), set()
    band = np.triu(np.tril(np.ones((order, order)), bandwidth))
    factors = [band * rng.uniform(0.1, 1, band.shape) + np.eye(order) for _ in range(3)]
    # Q has no zero where this factor has one, and these numbers cancel without rounding.
    factors[0][:3, :3] = [[4, 3, 3], [0, 7**0.5, 0], [0, 0, 7**0.5]]
    for factor in factors:
        Q = sp.block_diag([gram(factor)] * copies)
        root = root_of(Q)
        assert root.nnz == copies * band.sum() and error(root, Q) < 1e-14
        patterns.add((*root.indptr, *root.indices))
    assert len(patterns) == 1


@pytest.mark.parametrize(
    ("Q", "spared"),
    [
        (weighted_path(30), "_blocks"),
        (low_rank(50, 40), "_blocks"),
        (sp.block_diag([weighted_path(30)] * 3), "_sparse_root"),
    ],
)
def test_small_or_full_blocks_are_spared_the_slower_steps(Q, spared, monkeypatch):
    monkeypatch.delattr(module, spared)
    assert error(root_of(Q), Q) < 1e-13


@pytest.mark.parametrize(("kind", "ordering"), [("arrow", "COLAMD"), ("path", "MMD_AT_PLUS_A")])
def test_minimum_degree_is_spared_a_dense_column(kind, ordering, monkeypatch):
    splu = Mock(wraps=scipy.sparse.linalg.splu)
    monkeypatch.setattr(scipy.sparse.linalg, "splu", splu)
    root_of(SEMIDEFINITE[kind][0]())
    assert {call.args[1] for call in splu.call_args_list} == {ordering}


def test_an_ill_conditioned_matrix_is_kept_to_the_last_digits():
    assert error(root_of(hilbert(40)), hilbert(40)) < 1e-13


@pytest.mark.parametrize("make", [lambda: low_rank(3, 30), lambda: weighted_path(300)])
@pytest.mark.parametrize("digits", [6, 9, 12])
def test_printed_data_is_missed_by_about_its_rounding(make, digits):
    Q = printed(make(), digits)
    assert error(root_of(Q), Q) < 10.0 ** (2 - digits)


def test_rounding_in_one_block_costs_the_others_nothing():
    exact = low_rank(5, 5)
    root = root_of(sp.block_diag([printed(low_rank(2, 5), 6), exact]))
    assert error(root[:, 5:], exact) < 1e-14


@pytest.mark.parametrize("make", [lambda: low_rank(3, 30), lambda: weighted_path(300)])
def test_the_verdict_is_that_on_an_objective(make):
    Q, verdicts = make(), set()
    for share in np.geomspace(1e-7, 1e-3, 13):
        lowered = Q - share * sp.diags_array(Q.diagonal())
        try:
            ipqp.Solver(ipqp.Problem(lowered, np.zeros(Q.shape[0])), presolve=False).close()
            is_convex = True
        except ipqp.NonConvexError:
            is_convex = False
        assert (root_of(lowered) is not None) == is_convex
        verdicts.add(is_convex)
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    "Q",
    [
        [[-1e-300]],
        np.diag([1e16, -1]),
        [[0, 1], [1, 0]],
        [[1e16, 0, 0], [0, 0, -1], [0, -1, 0]],
        [[1, 1e-3], [1e-3, 0]],
        [[1e-300, 1e300], [1e300, 1e-300]],
        [[1, 1.0001], [1.0001, 1]],
        1.6 * np.eye(3) - 0.6,
    ],
)
def test_an_indefinite_matrix_has_no_factor(Q):
    assert root_of(Q) is None


def test_what_arithmetic_left_of_a_zero_is_dropped():
    root = root_of([[4, 1e-17, 0], [1e-17, -1e-17, 0], [0, 0, 1e-40]])
    assert root.toarray().tolist() == [[2, 0, 0], [0, 0, 1e-20]]


def test_a_wrong_dense_factor_is_not_returned(monkeypatch):
    cholesky = module._dense_cholesky

    def spoiled(blocks):
        roots, pivots = cholesky(blocks)
        return roots * (1 + 1e-9), pivots

    monkeypatch.setattr(module, "_dense_cholesky", spoiled)
    assert error(root_of(low_rank(3, 10)), low_rank(3, 10)) < 1e-13


def test_a_wrong_sparse_factor_is_not_returned(monkeypatch):
    cholesky = module._sparse_cholesky
    monkeypatch.setattr(module, "_sparse_cholesky", lambda *given: cholesky(*given) * (1 + 1e-9))
    assert root_of(weighted_path(100) + sp.eye_array(100)) is None
