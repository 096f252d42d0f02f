"""A dense system of equalities is factored at order n, for as long as that is accurate."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import assert_close, assert_infeasible, assert_optimal

import ipqp
from ipqp import Problem
from ipqp.backends.ldl import LDL, condensed
from ipqp.data import checked_matrix
from ipqp.kkt import NewtonSystem

N, M = condensed.FEWEST_VARIABLES, 100


def dense(rank=N, row_rank=M, seed=0):
    rng = np.random.default_rng(seed)
    root, A = rng.normal(size=(rank, N)), rng.normal(size=(row_rank, N))
    A = A[np.arange(M) % row_rank]
    return Problem(root.T @ root / N, rng.normal(size=N), A, *[A @ rng.random(N)] * 2, 0, 10)


@pytest.fixture
def verdicts(monkeypatch):
    """Whether each condensed factorisation was used."""
    found, factor = [], condensed.Condensed.factor

    def noting(self, diagonal):
        found.append(factor(self, diagonal))
        return found[-1]

    monkeypatch.setattr(condensed.Condensed, "factor", noting)
    return found


@pytest.mark.parametrize("threads", [1, 2])
def test_it_takes_the_steps_of_the_whole_system(verdicts, monkeypatch, threads):
    problem = dense()
    result = ipqp.solve(problem, "ldl", threads=threads)
    assert_optimal(problem, result)
    assert len(verdicts) > result.iterations
    assert all(verdicts)
    monkeypatch.setattr(condensed, "FEWEST_VARIABLES", N + 1)
    whole = ipqp.solve(problem, "ldl", threads=threads)
    assert result.iterations == whole.iterations
    assert_close(result.x, whole.x, 1e-10)


def test_dependent_rows_are_left_to_the_whole_system(verdicts):
    problem = dense(row_rank=M - 3)
    assert_optimal(problem, ipqp.solve(problem, "ldl", presolve=False))
    assert verdicts == [False]


def test_a_face_without_curvature_is_left_to_it_in_the_last_steps(verdicts):
    problem = dense(rank=5).replace(c=np.zeros(N))
    assert_optimal(problem, ipqp.solve(problem, "ldl"))
    assert verdicts[0]
    assert not verdicts[-1]


def test_an_infeasible_problem_gets_its_certificate():
    problem = dense().replace(ub=0.01)
    assert_infeasible(problem, ipqp.solve(problem, "ldl"))


def test_new_values_are_condensed_again(verdicts):
    solver, other = ipqp.Solver(dense(), "ldl"), dense(seed=1)
    solver.solve()
    solver.update(Q=other.Q, A=other.A, l=other.l, u=other.u)
    assert_optimal(solver.problem, solver.solve())
    assert all(verdicts)


def test_a_sparse_A_is_condensed_too(verdicts):
    p = dense()
    A = p.A.toarray() * (np.random.default_rng(0).random((M, N)) < 0.1)
    problem = p.replace(A=A, l=A.sum(axis=1), u=A.sum(axis=1))
    assert_optimal(problem, ipqp.solve(problem, "ldl"))
    assert verdicts
    assert all(verdicts)


def test_an_inequality_rules_it_out(verdicts):
    p = dense()
    problem = p.replace(u=np.r_[np.inf, p.u[1:]])
    assert_optimal(problem, ipqp.solve(problem, "ldl"))
    assert not verdicts


def test_the_factors_outlast_their_run(verdicts):
    p, backend = dense(), LDL()
    matrices = checked_matrix(p.Q, "Q"), checked_matrix(p.A, "A")
    system = NewtonSystem(*matrices, np.zeros(0, np.int32), np.zeros(0))
    diagonal, rhs = np.r_[np.ones(N), np.full(M, -1e-12)], np.ones(N + M)
    backend.analyse(system)
    with backend.running():
        backend.factor_reduced(system, diagonal)
    K = sp.block_array([[p.Q, p.A.T], [p.A, None]]).toarray() + np.diag(diagonal)
    assert verdicts == [True]
    assert_close(backend.solve_reduced(rhs.copy()), np.linalg.solve(K, rhs))
