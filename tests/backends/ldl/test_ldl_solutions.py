"""The ldl backend solves systems of every structure."""

import numpy as np
import pytest
import scipy.sparse as sp
from ldl_cases import STRUCTURES, analysed, filled, gram, scattered, solved

import ipqp
from ipqp.backends.ldl import LDL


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


@pytest.mark.parametrize("seed", range(60))
def test_solves_a_full_Q_with_any_rows(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(16, 5 * seed + 17), rng.integers(0, 10 * seed + 1)
    A = filled(m, n) if seed % 3 == 0 else scattered(m, n, rng.choice([1, 3, 30]), seed)
    is_equality = rng.random(m) < rng.choice([0, 0.3, 1])
    solved(gram(filled(n, n)) / n, A, 1 + seed % 4, is_equality)


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("on_blas", [False, True])
def test_solves_with_and_without_blas(on_blas, threads, monkeypatch):
    monkeypatch.setattr(LDL, "_may_use_blas", on_blas)
    solved(*STRUCTURES["wide panels"](), threads)


def test_only_a_large_factor_uses_blas(monkeypatch):
    monkeypatch.setattr(LDL, "_may_use_blas", True)
    large, small = (analysed(*STRUCTURES[name]())[0] for name in ("wide panels", "dense"))
    assert large._factorization.uses_blas
    assert not small._factorization.uses_blas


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


def test_the_engine_calls_a_step_that_a_subclass_replaces():
    calls = []

    class Counting(LDL):
        def solve_reduced(self, rhs):
            calls.append(len(rhs))
            return super().solve_reduced(rhs)

    result = ipqp.solve(ipqp.Problem.standard(np.eye(2), [0, 0], [[1, 1]], [2]), Counting)
    np.testing.assert_allclose(result.x, [1, 1])
    assert set(calls) == {3}
