"""Seeded problem generators. Each takes a size, which is about its number of variables."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ipqp import Problem


def standard(size: int) -> Problem:
    """The paper's form, Ax = b and x ≥ 0, with a dense Q and a dense A of size / 4 rows."""
    rng = np.random.default_rng(0)
    root = rng.normal(size=(size // 2, size)) / size**0.5
    A = rng.normal(size=(size // 4, size))
    c = A.T @ rng.normal(size=len(A)) / size**0.5 + rng.uniform(0, 1, size)
    return Problem.standard(root.T @ root, c, A, A @ rng.uniform(0, 1, size))


def portfolio(size: int) -> Problem:
    """A long-only portfolio under a factor model of risk: few rows, each of them long."""
    rng = np.random.default_rng(0)
    factors = max(2, round(size**0.5 / 2))
    loadings = _scattered(size, factors, min(factors, 8), rng).T
    A = sp.block_array([[loadings, -sp.eye_array(factors)], [np.ones((1, size)), None]])
    risks = np.r_[rng.uniform(0.05, 1, size), np.ones(factors)]
    c = np.r_[-rng.normal(0.05, 0.1, size), np.zeros(factors)]
    b = np.r_[np.zeros(factors), 1]
    lb = np.r_[np.zeros(size), np.full(factors, -np.inf)]
    return Problem(sp.diags_array(risks), c, A, b, b, lb)


def svm(size: int) -> Problem:
    """A soft-margin linear classifier: many short inequality rows that share a few columns."""
    rng = np.random.default_rng(0)
    features = max(2, round(size**0.5))
    samples = _scattered(size, features, min(features, 10), rng)
    labels = np.sign(samples @ rng.normal(size=features) + rng.normal(size=size))
    A = sp.hstack([sp.diags_array(labels) @ samples, sp.eye_array(size)])
    is_weight = np.arange(features + size) < features
    lb = np.where(is_weight, -np.inf, 0)
    return Problem(sp.diags_array(is_weight * 1.0), ~is_weight * 1.0, A, l=1, lb=lb)


def control(size: int) -> Problem:
    """Steer a chain of six masses and springs to rest with three bounded forces: banded."""
    masses, forces, step = 6, 3, 0.1
    states, horizon = 2 * masses, max(2, size // (2 * masses + forces))
    acceleration = -step * _second_differences(masses).toarray()
    identity = np.eye(masses)
    dynamics = np.block(
        [[identity + step * acceleration, step * identity], [acceleration, identity]]
    )
    inputs = step * np.eye(states)[:, masses::2]
    A = sp.hstack(
        [
            sp.eye_array(horizon * states) - sp.kron(sp.eye_array(horizon, k=-1), dynamics, "csr"),
            -sp.kron(sp.eye_array(horizon), inputs, "csr"),
        ]
    )
    b = np.r_[
        dynamics @ np.random.default_rng(0).uniform(-1, 1, states), np.zeros(A.shape[0] - states)
    ]
    counts = [horizon * states, horizon * forces]
    weights, bounds = np.repeat([1, 0.1], counts), np.repeat([5, 0.2], counts)
    return Problem(sp.diags_array(weights), np.zeros(len(weights)), A, b, b, -bounds, bounds)


def obstacle(size: int) -> Problem:
    """A loaded membrane that rests on a dome: a mesh in Q, and no rows."""
    side = round(size**0.5)
    line = _second_differences(side)
    squares = np.linspace(-1, 1, side) ** 2
    dome = 0.2 - np.add.outer(squares, squares).ravel()
    return Problem(sp.kronsum(line, line), np.full(side**2, 4 / side**2), lb=dome)


def transport(size: int) -> Problem:
    """Ship goods between random sites, with congestion: one of the equalities is dependent."""
    rng = np.random.default_rng(0)
    sites = round(size**0.5)
    sources, sinks = rng.uniform(size=(2, sites, 2))
    distances = np.linalg.norm(sources[:, None] - sinks, axis=2).ravel()
    ones, identity = np.ones((1, sites)), sp.eye_array(sites)
    A = sp.vstack([sp.kron(identity, ones, "csr"), sp.kron(ones, identity, "csr")])
    supply = rng.uniform(1, 2, sites)
    b = np.r_[supply, rng.permutation(supply)]
    return Problem.standard(0.1 * sp.eye_array(sites**2), distances, A, b)


FAMILIES: dict[str, Callable[[int], Problem]] = {
    family.__name__: family for family in (standard, portfolio, svm, control, obstacle, transport)
}
# For each family, a size that takes the sparse backends about a second.
LARGE = dict.fromkeys(FAMILIES, 64_000) | {"standard": 1000}


def _scattered(rows: int, columns: int, per_row: int, rng: np.random.Generator) -> sp.csr_array:
    positions = np.repeat(np.arange(rows), per_row), rng.integers(columns, size=rows * per_row)
    return sp.csr_array((rng.normal(size=rows * per_row), positions), shape=(rows, columns))


def _second_differences(size: int) -> sp.dia_array:
    return sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size))
