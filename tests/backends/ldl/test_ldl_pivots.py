"""The ldl backend's dynamic regularisation, and the pivots that it refuses."""

import numpy as np
import pytest
import scipy.sparse as sp
from ldl_cases import STRUCTURES, analysed, filled, gram, laplacian, without_rows
from scipy.linalg import hadamard

from ipqp.kkt import FactorizationError


def regularised_pivots(Q, diagonal):
    backend, system = analysed(*without_rows(sp.csc_array(Q)))
    backend.factor_reduced(system, np.full(system.n, diagonal, float))
    return backend.regularised_pivots


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
@pytest.mark.parametrize("Q", [laplacian(30, 1), laplacian(12, 2), gram(filled(200, 150))])
def test_regularised_pivots_test_definiteness_at_any_scale(Q, scale):
    lowest = np.linalg.eigvalsh(Q.toarray())[0]
    assert regularised_pivots(scale * Q, -scale * lowest * (1 - 1e-6)) == 0
    assert regularised_pivots(scale * Q, -scale * lowest * (1 + 1e-6)) == 1


@pytest.mark.parametrize("n", [3, 200])
def test_pivots_lost_in_rounding_are_regularised(n):
    assert regularised_pivots(np.ones((n, n)), 1e-30) == n - 1


def test_a_pivot_without_terms_is_regularised():
    assert regularised_pivots(np.zeros((2, 2)), 0) == 2


@pytest.mark.parametrize("rows", [4, 60])
def test_repeated_rows_leave_a_usable_factorisation(rows):
    A = sp.vstack([filled(rows, 150)] * 2)
    backend, system = analysed(sp.eye_array(150), A)
    backend.factor_reduced(system, np.concatenate([np.ones(150), np.full(2 * rows, -1e-30)]))
    b = A @ np.ones(150)
    x = backend.solve_reduced(np.concatenate([np.zeros(150), b]))[:150]
    assert 0 < backend.regularised_pivots <= rows
    np.testing.assert_allclose(A @ x, b, atol=1e-8)


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("name", ["chain", "dense"])
def test_a_pivot_that_is_not_finite_is_refused(name, value):
    backend, system = analysed(*STRUCTURES[name](), threads=2)
    diagonal = np.concatenate([np.ones(system.n), -np.ones(system.m)])
    with backend.running():
        with pytest.raises(FactorizationError, match="not finite"):
            backend.factor_reduced(system, np.where(np.arange(len(diagonal)) == 7, value, diagonal))
        with pytest.raises(FactorizationError, match="no factorisation"):
            backend.solve_reduced(diagonal.copy())
        backend.factor_reduced(system, diagonal)
        assert np.isfinite(backend.solve_reduced(diagonal)).all()


@pytest.mark.parametrize(("roundings", "is_lost"), [(7, True), (9, False)])
@pytest.mark.parametrize(("hubs", "leaves"), [(4, 2**16), (64, 2**13)])
def test_threads_count_every_term_of_a_pivot(hubs, leaves, roundings, is_lost):
    """Each hub's pivot is exact, and is lost below eight roundings of the leaves' sum."""
    links = sp.csc_array(np.tile(hadamard(hubs, float), leaves // hubs))
    Q = sp.block_array([[sp.eye_array(leaves), links.T], [links, None]])
    backend, system = analysed(*without_rows(Q), threads=2)
    assert backend._factorization.structure["copies"] == 2
    on_hubs = np.full(hubs, leaves * (1 + roundings * np.finfo(float).eps))
    with backend.running():
        backend.factor_reduced(system, np.r_[np.zeros(leaves), on_hubs])
    assert backend.regularised_pivots == (hubs if is_lost else 0)
