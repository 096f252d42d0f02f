"""The ldl backend on its own: its solutions, its pivot orders, its pivots and its threads."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import ipqp
from ipqp._validate import matrix
from ipqp.backends.common import memory
from ipqp.backends.ldl import LDL
from ipqp.kkt import FactorizationError, NewtonSystem


def scattered(rows, columns, per_row, seed=0):
    rng = np.random.default_rng(seed)
    where = np.repeat(np.arange(rows), per_row), rng.integers(0, columns, rows * per_row)
    return sp.csc_array((rng.standard_normal(rows * per_row), where), (rows, columns))


def filled(rows, columns):
    return sp.csc_array(np.random.default_rng(rows).standard_normal((rows, columns)))


def laplacian(side, dimensions):
    mesh = line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    for _ in range(dimensions - 1):
        mesh = sp.kronsum(mesh, line)
    return mesh


def without_rows(Q):
    return Q, sp.csc_array((0, Q.shape[0]))


def without_curvature(A):
    return sp.csc_array((A.shape[1], A.shape[1])), A


def gram(M):
    return M.T @ M


def staircase(steps, states):
    return sp.eye_array(steps * states) - sp.kron(sp.eye_array(steps, k=-1), filled(states, states))


def multiples(rows, n, factors):
    """Its graph has small separators, but long links hide them from a breadth-first search."""
    row = np.repeat(np.arange(rows), len(factors))
    column = ((row + 1) * np.tile(factors, rows) - 1) % n
    return sp.csc_array((np.ones(len(row)), (row, column)), (rows, n))


STRUCTURES = {
    "nothing": lambda: without_rows(sp.csc_array((0, 0))),
    "no entries": lambda: without_curvature(sp.csc_array((3, 5))),
    "chain": lambda: without_rows(laplacian(9000, 1)),
    "linear program": lambda: without_curvature(scattered(700, 1500, 5)),
    "wide": lambda: without_curvature(scattered(4000, 150, 20).T),
    "tall": lambda: without_curvature(scattered(6000, 300, 8)),
    "dense rows": lambda: without_curvature(filled(90, 1200)),
    "dense": lambda: (gram(filled(301, 301)), filled(110, 301)),
    "staircase": lambda: without_curvature(staircase(40, 30)),
    "square mesh": lambda: without_rows(laplacian(220, 2)),
    "cubic mesh": lambda: without_rows(laplacian(22, 3)),
    "two meshes": lambda: without_rows(sp.block_diag([laplacian(20, 3), laplacian(40, 2)])),
    "mesh with dense rows": lambda: (laplacian(60, 2), filled(3, 3600)),
    "irregular": lambda: (gram(multiples(4000, 4000, [1, 2, 3])), multiples(3000, 4000, [1, 4, 5])),
}


def analysed(Q, A, threads=1):
    no_bounds = np.zeros(0, np.int32), np.zeros(0)
    system = NewtonSystem(matrix(Q, "Q"), matrix(A, "A"), *no_bounds, threads)
    backend = LDL()
    backend.analyse(system)
    return backend, system


def solved(Q, A, threads=1):
    """Return the solution of a seeded system with these matrices, once it has been checked."""
    backend, system = analysed(Q, A, threads)
    rng = np.random.default_rng(1)
    diagonal = np.concatenate([rng.uniform(1, 2, system.n), -rng.uniform(1, 2, system.m)])
    rhs = rng.standard_normal(len(diagonal))
    with backend.running():
        backend.factor_reduced(system, 3 * diagonal)
        backend.factor_reduced(system, diagonal)
        solution = backend.solve_reduced(rhs.copy())
    x, y = solution[: system.n], solution[system.n :]
    image = np.concatenate([Q @ x + A.T @ y, A @ x]) + diagonal * solution
    np.testing.assert_allclose(image, rhs, rtol=0, atol=1e-10)
    assert backend.regularised_pivots == 0
    return solution


def structure(name):
    return analysed(*STRUCTURES[name]())[0]._factorization.structure


def regularised_pivots(Q, diagonal):
    backend, system = analysed(*without_rows(sp.csc_array(Q)))
    backend.factor_reduced(system, np.full(system.n, diagonal, float))
    return backend.regularised_pivots


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("name", STRUCTURES)
def test_solves_each_structure(name, threads):
    solved(*STRUCTURES[name](), threads)


@pytest.mark.parametrize("seed", range(120))
def test_solves_random_patterns(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 3 * seed + 2), rng.integers(0, 3 * seed + 2)
    Q = gram(scattered(rng.integers(0, n + 1), n, rng.integers(1, 5), seed))
    solved(Q, scattered(m, n, rng.choice([1, 2, 3, 6, 30]), seed), threads=2)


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


@pytest.mark.parametrize(("name", "core"), [("wide", 150), ("tall", 300), ("dense rows", 90)])
def test_the_long_side_is_eliminated(name, core):
    found = structure(name)
    assert found["sparse"] + found["dense"] <= core


def test_dense_rows_are_set_aside():
    assert structure("mesh with dense rows")["dense"] == 3


@pytest.mark.parametrize(
    ("name", "method"),
    [("linear program", "minimum degree"), ("cubic mesh", "level-set"), ("irregular", "METIS")],
)
def test_the_description_names_the_ordering(name, method):
    assert f"by {method}" in analysed(*STRUCTURES[name]())[0].description


def test_a_dense_factorisation_is_predicted_to_cost_more_solves():
    chain, dense = (analysed(*STRUCTURES[name]())[0] for name in ("chain", "dense"))
    assert 0 < chain.solves_per_factor < 4 < dense.solves_per_factor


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


def test_a_vector_of_the_wrong_length_is_refused():
    backend, system = analysed(*STRUCTURES["no entries"]())
    with pytest.raises(ValueError, match="8 entries"):
        backend.factor_reduced(system, np.ones(7))


def test_new_values_are_read():
    backend, system = analysed(sp.csc_array([[2.0]]), sp.csc_array([[1.0]]))
    diagonal = np.array([1.0, -1.0])
    backend.factor_reduced(system, diagonal)
    system.Q.data[:], system.A.data[:] = 4, 2
    system.revision += 1
    backend.factor_reduced(system, diagonal)
    np.testing.assert_allclose(backend.solve_reduced(np.array([7.0, 1.0])), [1, 1])


def test_a_factor_beyond_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 2_000_000)
    with pytest.raises(ipqp.TooLargeError, match=r"entries would need .* MB .* 2\.0 MB"):
        analysed(*STRUCTURES["cubic mesh"]())


def test_the_engine_calls_a_step_that_a_subclass_replaces():
    calls = []

    class Counting(LDL):
        def solve_reduced(self, rhs):
            calls.append(len(rhs))
            return super().solve_reduced(rhs)

    result = ipqp.solve(ipqp.Problem.standard(np.eye(2), [0, 0], [[1, 1]], [2]), Counting)
    np.testing.assert_allclose(result.x, [1, 1])
    assert set(calls) == {3}


@pytest.mark.parametrize(("name", "threads", "started"), [("dense", 1, 0), ("cubic mesh", 3, 2)])
def test_threads_run_only_as_allowed(name, threads, started):
    backend, _ = analysed(*STRUCTURES[name](), threads)
    before = set(threading.enumerate())
    with backend.running():
        assert len(set(threading.enumerate()) - before) == started
    assert not set(threading.enumerate()) - before


def test_solvers_in_eight_threads_agree_to_the_last_bit():
    problems = [STRUCTURES[name]() for name in ("irregular", "wide")]
    alone = [solved(Q, A, threads=2) for Q, A in problems]
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda problem: solved(*problem, threads=2), 4 * problems))
    for solution, expected in zip(together, 4 * alone, strict=True):
        np.testing.assert_array_equal(solution, expected)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_child_can_factor():
    Q, A = STRUCTURES["cubic mesh"]()
    solved(Q, A, threads=2)
    child = multiprocessing.get_context("fork").Process(target=solved, args=(Q, A, 2), daemon=True)
    child.start()
    child.join(30)
    assert child.exitcode == 0
