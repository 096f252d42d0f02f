"""The ldl backend's pivot orders, and what its analysis predicts."""

import numpy as np
import pytest
import scipy.sparse as sp
from ldl_cases import STRUCTURES, analysed, without_rows
from scipy.sparse.linalg import splu

import ipqp
from benchmarks.families import control
from ipqp.backends.common import memory


def structure(name):
    return analysed(*STRUCTURES[name]())[0]._factorization.structure


def test_a_tree_is_factored_without_fill():
    rng, n = np.random.default_rng(0), 3000
    children = np.arange(1, n)
    edges = sp.csc_array((np.ones(n - 1), (children, rng.integers(0, children))), (n, n))
    backend, _ = analysed(*without_rows(edges + edges.T))
    assert backend._factorization.structure["entries"] == n - 1


@pytest.mark.parametrize("name", ["linear program", "square mesh", "cubic mesh"])
def test_fill_is_near_that_of_superlu(name):
    Q, A = STRUCTURES[name]()
    K = sp.block_array([[Q, A.T], [A, None]])
    K = sp.csc_array(K + 100 * sp.eye_array(K.shape[0]))
    lower = splu(K, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).L
    assert structure(name)["entries"] <= 1.1 * lower.nnz


@pytest.mark.parametrize(("name", "short_side"), [("wide", 150), ("tall", 300), ("dense rows", 90)])
def test_the_long_side_is_eliminated(name, short_side):
    found = structure(name)
    assert found["sparse"] + found["dense"] <= short_side


def test_a_linking_column_waits_once_its_rows_have_a_diagonal():
    """Blocks of three rows have two columns each, and a column of six entries links any rows."""
    own = sp.block_diag([np.ones((3, 2))] * 60)
    rows = np.random.default_rng(0).permutation(180)
    links = sp.csc_array((np.ones(180), (rows, np.arange(30).repeat(6))))
    backend, _ = analysed(sp.eye_array(150), sp.hstack([own, links]))
    assert backend._factorization.structure["diagonal"] == own.shape[1]


def test_dense_rows_are_set_aside():
    assert structure("mesh with dense rows")["dense"] == 3


@pytest.mark.parametrize(
    ("name", "method"),
    [("linear program", "minimum degree"), ("cubic mesh", "level-set")],
)
def test_the_description_names_the_ordering(name, method):
    assert f"by {method}" in analysed(*STRUCTURES[name]())[0].description


def test_a_dense_factorisation_is_predicted_to_cost_more_solves():
    chain, dense = (analysed(*STRUCTURES[name]())[0] for name in ("chain", "dense"))
    assert 0 < chain.solves_per_factor < 4 < dense.solves_per_factor


def test_a_factor_beyond_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 2_000_000)
    with pytest.raises(ipqp.TooLargeError, match=r"entries would need .* MB .* 2\.0 MB"):
        analysed(*STRUCTURES["cubic mesh"]())


def structure_of(edges):
    return analysed(*without_rows(sp.csc_array(edges + edges.T)))[0]._factorization.structure


def test_hubs_go_last_and_their_neighbours_late():
    """Each sample is a triangle, with one corner that is linked to a few of the hubs."""
    rng, samples, links, hubs = np.random.default_rng(0), 20000, 5, 250
    triangles = sp.kron(sp.eye_array(samples), np.triu(np.ones((3, 3)), 1))
    corners = 3 * np.arange(samples) + rng.integers(3, size=samples)
    places = corners.repeat(links), rng.integers(hubs, size=samples * links)
    spokes = sp.csc_array((np.ones(samples * links), places), (3 * samples, hubs))
    found = structure_of(sp.block_array([[triangles, spokes], [None, sp.csc_array((hubs, hubs))]]))
    assert found["dense"] == hubs
    # Each corner after the linked one takes its links too. A blind order has one on average.
    assert found["entries"] <= (3 + 1.5 * links) * samples + hubs**2 / 2


def test_the_nodes_of_dense_blocks_are_no_hubs():
    blocks = [np.triu(np.ones((30, 30)), 1)] * 10
    assert structure_of(sp.block_diag(blocks))["dense"] == 0


def test_a_narrow_band_is_shared_between_two_threads_with_little_fill():
    problem = control(16_000)
    alone, shared = (analysed(problem.Q, problem.A, threads)[0] for threads in (1, 2))
    found = shared._factorization.structure
    assert found["copies"] == 2  # Only a small top is copied.
    assert found["entries"] < 1.1 * alone._factorization.structure["entries"]
