"""Each library backend factors the matrix that it promises, and prepares it only once."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import assert_optimal

import ipqp
from ipqp.data import checked_matrix
from ipqp.errors import FactorizationError
from ipqp.kkt import NewtonSystem
from ipqp.pipeline import registry
from ipqp.testing.cases import newton_system, planted_problem, set_diagonals


def standard_system(Q, A):
    n = A.shape[1]
    bounds = np.arange(n, dtype=np.int32), np.ones(n)
    return NewtonSystem(checked_matrix(Q, "Q"), checked_matrix(A, "A"), *bounds)


def tridiagonal(n):
    return sp.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))


def differences(n):
    return sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1)


@pytest.fixture
def pardiso_calls(monkeypatch):
    """The phase and the order of each call to PARDISO."""
    pytest.importorskip("pypardiso")
    from ipqp.backends.common import mkl

    calls, call = [], mkl._Call.__call__

    def record(self, phase, threads):
        calls.append((int(phase), len(self.rhs)))
        return call(self, phase, threads)

    monkeypatch.setattr(mkl._Call, "__call__", record)
    return calls


@pytest.fixture
def cholmod_matrices(monkeypatch):
    """Each matrix that CHOLMOD analyses."""
    pytest.importorskip("sksparse")
    from ipqp.backends.common import scikit_sparse

    matrices, analyse = [], scikit_sparse.analyse
    monkeypatch.setattr(scikit_sparse, "analyse", lambda M: matrices.append(M) or analyse(M))
    return matrices


@pytest.mark.parametrize(
    ("backend", "order"), [("pardiso", 2 * 30 + 12), ("pardiso-augmented", 42)]
)
def test_pardiso_analyses_once_and_factors_the_promised_order(pardiso_calls, backend, order):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(12, 30))
    problem = ipqp.Problem.standard(tridiagonal(30), rng.normal(size=30), A, A.sum(axis=1))
    result = ipqp.solve(problem, backend=backend)
    assert result.status == "optimal"
    assert {size for phase, size in pardiso_calls if phase in (22, 33)} == {order}
    assert pardiso_calls.count((11, order)) == 1
    assert pardiso_calls.count((22, order)) >= result.iterations


@pytest.mark.parametrize("backend", ["pardiso", "pardiso-augmented"])
@pytest.mark.parametrize("closed", [True, False])
def test_pardiso_releases_each_handle_once(pardiso_calls, backend, closed):
    solver = registry.create(backend)
    solver.analyse(newton_system("general"))
    if closed:
        solver.close()
    del solver
    analysed = [size for phase, size in pardiso_calls if phase == 11]
    assert [size for phase, size in pardiso_calls if phase == -1] == analysed != []


def test_cholmod_analyses_once_across_updates(cholmod_matrices):
    problem, _ = planted_problem("general")
    with ipqp.Solver(problem, backend="cholmod") as solver:
        assert solver.solve().status == "optimal"
        solver.update(Q=2 * problem.Q)
        assert solver.solve().status == "optimal"
    assert len(cholmod_matrices) == 1


N = 3000
ARROW = sp.vstack([sp.hstack([differences(N - 1), np.ones((N - 2, 1))]), np.ones((1, N))])


@pytest.mark.parametrize(
    ("Q", "A"),
    [
        pytest.param(sp.eye_array(N), ARROW.tocsr()[:-1], id="dense column"),
        pytest.param(tridiagonal(N), differences(N), id="Q with a dense inverse"),
        pytest.param(sp.eye_array(N), ARROW, id="dense row and column"),
        pytest.param(tridiagonal(N), ARROW, id="all three"),
    ],
)
def test_cholmod_keeps_its_normal_matrix_sparse(cholmod_matrices, Q, A):
    system, solver = standard_system(Q, A), registry.create("cholmod")
    solver.analyse(system)
    assert cholmod_matrices[0].nnz < 5 * N
    assert len(solver._parts.border) <= 1

    set_diagonals(system, 0)
    solver.factor(system)
    rhs = np.ones(2 * N + system.m)
    dx, dy, dz = np.split(solver.solve(rhs), [N, N + system.m])
    np.testing.assert_allclose(Q @ dx + system.column_diagonal * dx - A.T @ dy - dz, 1)
    np.testing.assert_allclose(A @ dx + system.row_diagonal * dy, 1)


@pytest.mark.parametrize(
    ("shape", "size"), [("standard form", "12×12"), ("many rows", "10×10"), ("linear", "12×12")]
)
def test_dense_factors_the_smaller_normal_matrix(shape, size):
    solver = registry.create("dense")
    solver.analyse(newton_system(shape))
    assert size in solver.description


@pytest.mark.parametrize("backend", ["dense", "cholmod"])
@pytest.mark.parametrize("Q", [-5 * sp.eye_array(200), tridiagonal(200) - 9 * sp.eye_array(200)])
def test_cholesky_backends_report_an_indefinite_matrix_and_recover(backend, Q, capfd):
    if backend == "cholmod":
        pytest.importorskip("sksparse")
    system, solver = standard_system(Q, differences(200)), registry.create(backend)
    solver.analyse(system)
    system.row_diagonal[:] = system.slack[:] = system.multiplier[:] = 1
    system.column_diagonal[:] = 1e-8
    with pytest.raises(FactorizationError):
        solver.factor(system)
    system.column_diagonal[:] = 20
    solver.factor(system)
    dx, dy, _ = np.split(solver.solve(np.ones(599)), [200, 399])
    np.testing.assert_allclose(differences(200) @ dx + dy, 1)
    assert capfd.readouterr() == ("", "")


def test_gauss_reports_a_singular_matrix():
    system, solver = standard_system(np.eye(2), np.ones((2, 2))), registry.create("gauss")
    solver.analyse(system)
    system.slack[:] = system.multiplier[:] = 1
    with pytest.raises(FactorizationError):
        solver.factor(system)


def test_pardisos_two_level_lu_solves_a_large_sparse_problem():
    pytest.importorskip("pypardiso")
    n = 12_000
    A = sp.diags_array([1.0, -0.9], offsets=[0, 1], shape=(n - 1, n))
    problem = ipqp.Problem(sp.eye_array(n), np.sin(np.arange(n)), A, l=0, u=0.1, lb=-0.5, ub=0.5)
    assert_optimal(problem, ipqp.solve(problem, "pardiso"))
