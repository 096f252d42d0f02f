"""The conformance suite for backends. It needs pytest."""

import gc
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from operator import attrgetter

import numpy as np
import pytest

import ipqp
from ipqp.data.aliases import Vector
from ipqp.kkt import KKTSolver, NewtonSystem
from ipqp.pipeline import registry
from ipqp.testing.cases import (
    ARRAYS,
    SHAPES,
    dense_matrix,
    newton_system,
    planted_problem,
    set_diagonals,
)

__all__ = ["BackendConformance"]

each_shape = pytest.mark.parametrize("shape", SHAPES)


class BackendConformance:
    """What ipqp expects of a `KKTSolver`, as tests that pytest collects from a subclass.

    Examples
    --------
    >>> from ipqp.testing import BackendConformance
    >>> class TestGauss(BackendConformance):
    ...     backend = "gauss"
    """

    backend: str | type[KKTSolver]
    """The backend under test, by name or by class."""

    def test_direction_satisfies_the_papers_system(self) -> None:
        system = newton_system("standard form")
        rng = np.random.default_rng(0)
        n, m, Q, A = system.n, system.m, system.Q.tocsc().toarray(), system.A.tocsc().toarray()
        x, y, z = rng.uniform(0.1, 2, n), rng.normal(size=m), rng.uniform(0.1, 2, n)
        b, c = rng.normal(size=m), rng.normal(size=n)
        centring, primal, dual = 0.2 * (x @ z) / n - x * z, b - A @ x, c - A.T @ y + Q @ x - z
        matrix = np.block(
            [
                [np.diag(z), np.zeros((n, m)), np.diag(x)],
                [A, np.zeros((m, m)), np.zeros((m, n))],
                [-Q, A.T, np.eye(n)],
            ]
        )
        rhs = np.concatenate([centring, primal, dual])
        direction = np.zeros(2 * n + m)
        with self._analysed(system) as solver:
            system.column_diagonal[:] = system.row_diagonal[:] = 1e-8
            system.slack[:], system.multiplier[:] = x, z
            solver.factor(system)
            # Refinement removes the error of the regularisation, as it does in the engine.
            for tolerance in (1e-4, 1e-9):
                h, g, minus_f = np.split(rhs - matrix @ direction, [n, n + m])
                direction += solver.solve(np.concatenate([-minus_f, g, h]))
                np.testing.assert_allclose(matrix @ direction, rhs, rtol=0, atol=tolerance)

    @each_shape
    def test_one_analysis_serves_many_factorisations_and_solves(self, shape: str) -> None:
        system = newton_system(shape)
        with self._analysed(system) as solver:
            for seed in range(3):
                set_diagonals(system, seed)
                solver.factor(system)
                _assert_solves(solver.solve, system)

    @each_shape
    def test_sees_new_values_of_q_and_a(self, shape: str) -> None:
        system = newton_system(shape)
        with self._analysed(system) as solver:
            set_diagonals(system, 0)
            solver.factor(system)
            system.Q.data[:] *= 3
            system.A.data[:] = np.random.default_rng(1).normal(size=system.A.nnz)
            system.revision += 1
            solver.factor(system)
            _assert_solves(solver.solve, system)

    def test_keeps_a_stored_zero_in_the_pattern(self) -> None:
        system = newton_system("general")
        values = system.Q.data.copy(), system.A.data.copy()
        system.Q.data[:] = system.A.data[:] = 0
        with self._analysed(system) as solver:
            set_diagonals(system, 0)
            solver.factor(system)
            system.Q.data[:], system.A.data[:] = values
            system.revision += 1
            solver.factor(system)
            _assert_solves(solver.solve, system)

    def test_changes_neither_the_system_nor_the_right_hand_side(self) -> None:
        system = newton_system("general")
        rhs = np.ones(system.n + system.m + system.p)
        set_diagonals(system, 0)
        arrays = [rhs, *attrgetter(*ARRAYS)(system)]
        before = np.concatenate(arrays)
        with self._analysed(system) as solver:
            solver.factor(system)
            solver.solve(rhs)
        np.testing.assert_array_equal(np.concatenate(arrays), before)

    @pytest.mark.parametrize("steps", [0, 1, 2], ids=["new", "analysed", "factored"])
    def test_closes_twice_at_any_time_and_is_then_collected(self, steps: int) -> None:
        system, solver = newton_system("general"), registry.create(self.backend)
        if steps > 0:
            solver.analyse(system)
        if steps > 1:
            set_diagonals(system, 0)
            solver.factor(system)
        solver.close()
        solver.close()
        reference = weakref.ref(solver)
        del solver
        if reference() is not None:
            gc.collect()
        np.testing.assert_(reference() is None, "something still refers to the closed backend")

    @each_shape
    def test_solves_a_problem_with_a_known_optimum(self, shape: str) -> None:
        problem, optimum = planted_problem(shape)
        result = ipqp.solve(problem, backend=self.backend)
        np.testing.assert_equal(str(result.status), "optimal")
        x, Q, A = result.x, problem.Q.toarray(), problem.A.toarray()
        np.testing.assert_allclose(x @ Q @ x / 2 + problem.c @ x, optimum, rtol=1e-7, atol=1e-6)
        np.testing.assert_allclose(A @ x, np.clip(A @ x, problem.l, problem.u), rtol=0, atol=1e-6)
        np.testing.assert_allclose(x, np.clip(x, problem.lb, problem.ub), rtol=0, atol=1e-6)
        np.testing.assert_allclose(Q @ x + problem.c, A.T @ result.y + result.z, rtol=0, atol=1e-6)

    def test_eight_threads_get_the_answers_of_one(self) -> None:
        def solve(problem: ipqp.Problem) -> Vector:
            return ipqp.solve(problem, backend=self.backend, threads=1).x

        problems = [planted_problem("general", seed)[0] for seed in range(8)]
        with ThreadPoolExecutor(8) as pool:
            together = list(pool.map(solve, problems))
        np.testing.assert_array_equal(together, [solve(problem) for problem in problems])

    @contextmanager
    def _analysed(self, system: NewtonSystem) -> Iterator[KKTSolver]:
        with closing(registry.create(self.backend)) as solver:
            solver.analyse(system)
            with solver.running():
                yield solver


def _assert_solves(solve: Callable[[Vector], Vector], system: NewtonSystem) -> None:
    matrix = dense_matrix(system)
    for rhs in np.random.default_rng(2).normal(size=(2, len(matrix))):
        np.testing.assert_allclose(matrix @ solve(rhs), rhs, rtol=0, atol=1e-8)
