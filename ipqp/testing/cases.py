"""The problems and Newton systems of the conformance suite: one for each awkward structure."""

from typing import NamedTuple

import numpy as np

from ipqp.data import checked_matrix
from ipqp.data.aliases import Vector
from ipqp.kkt import NewtonSystem
from ipqp.problem import Problem


class Shape(NamedTuple):
    n: int = 30
    m: int = 12
    coupled: int = 0
    """How many variables a singular term of Q couples."""
    curvature: float = 1.0
    """The size of a diagonal term of Q."""
    rows: str = "elub "
    """The kinds that rows take in turn: equality, lower, upper, both, or a space for none."""
    variables: str = "lub "
    dense_columns: int = 0
    dense_rows: int = 0
    repeated_rows: int = 0
    empty_lines: int = 0


SHAPES = {
    "standard form": Shape(coupled=30, rows="e", variables="l"),
    "general": Shape(coupled=10),
    "diagonal Q": Shape(),
    "singular Q": Shape(coupled=30, curvature=0),
    "linear": Shape(curvature=0),
    "no rows": Shape(m=0, coupled=10),
    "no bounds": Shape(coupled=10, variables=" "),
    "only equalities": Shape(rows="e", variables=" "),
    "unconstrained": Shape(m=0, variables=" "),
    "one variable": Shape(n=1, m=1),
    "dependent rows": Shape(rows="e", repeated_rows=4),
    "empty lines": Shape(empty_lines=2),
    "many rows": Shape(n=10, m=60, coupled=5, rows="elllluuuubbbb"),
    "many equalities": Shape(n=10, m=30, rows="e"),
    "dense columns": Shape(n=160, m=120, rows="e", dense_columns=2),
    "dense rows": Shape(n=160, m=20, coupled=160, rows="el", dense_rows=2),
    "dense rows and columns": Shape(n=160, m=120, coupled=2, dense_columns=2, dense_rows=2),
}

# Every array that a backend can reach from its system.
ARRAYS = (
    *(f"{matrix}.{part}" for matrix in "QA" for part in ("data", "indices", "indptr")),
    *("bound_index", "bound_sign", "is_equality"),
    *("column_diagonal", "row_diagonal", "slack", "multiplier"),
)


def planted_problem(name: str, seed: int = 0) -> tuple[Problem, float]:
    """Return a problem built around a chosen solution, and its optimal objective."""
    shape, rng = SHAPES[name], np.random.default_rng(seed)
    Q, A = _matrices(shape, rng)
    x = rng.normal(size=shape.n)
    l, u, y = _bounds_around(A @ x, shape.rows, rng)
    lb, ub, z = _bounds_around(x, shape.variables, rng)
    c = A.T @ y + z - Q @ x
    return Problem(Q, c, A, l, u, lb, ub), float(x @ Q @ x / 2 + c @ x)


def newton_system(name: str) -> NewtonSystem:
    problem, _ = planted_problem(name)
    return system_of(problem)


def system_of(problem: Problem, threads: int = 1) -> NewtonSystem:
    """Return a problem's Newton system, as `KKTSolver.analyse` sees it."""
    lower, upper = np.flatnonzero(problem.lb > -np.inf), np.flatnonzero(problem.ub < np.inf)
    system = NewtonSystem(
        checked_matrix(problem.Q, "Q"),
        checked_matrix(problem.A, "A"),
        np.concatenate([lower, upper]).astype(np.int32),
        np.repeat([1.0, -1.0], [len(lower), len(upper)]),
        threads,
    )
    system.is_equality[:] = problem.l == problem.u
    system.row_diagonal[:] = ~system.is_equality
    return system


def set_diagonals(system: NewtonSystem, seed: int) -> None:
    """Fill P, R, S and Z with values that leave the system well conditioned."""
    rng = np.random.default_rng(seed)
    for diagonal in (system.column_diagonal, system.row_diagonal, system.slack, system.multiplier):
        diagonal[:] = 10 ** rng.uniform(-1.5, 1.5, len(diagonal))


def dense_matrix(system: NewtonSystem) -> Vector:
    """Assemble the matrix that `NewtonSystem` documents."""
    Q, A = system.Q.tocsc().toarray(), system.A.tocsc().toarray()
    B = np.eye(system.n)[system.bound_index] * system.bound_sign[:, None]
    zeros = np.zeros((system.m, system.p))
    return np.block(
        [
            [Q + np.diag(system.column_diagonal), -A.T, -B.T],
            [A, np.diag(system.row_diagonal), zeros],
            [system.multiplier[:, None] * B, zeros.T, np.diag(system.slack)],
        ]
    )


def _matrices(shape: Shape, rng: np.random.Generator) -> tuple[Vector, Vector]:
    n, m, coupled = shape.n, shape.m, shape.coupled
    Q = np.diag(shape.curvature * rng.uniform(0.5, 2, n))
    root = _scattered(coupled // 2, coupled, rng)
    Q[:coupled, :coupled] += root.T @ root
    A = _scattered(m, n, rng)
    A[:, n - shape.dense_columns :] = rng.normal(size=(m, shape.dense_columns))
    A[: shape.dense_rows] = rng.normal(size=(shape.dense_rows, n))
    A[m - shape.repeated_rows :] = 2 * A[: shape.repeated_rows]
    A[: shape.empty_lines] = A[:, : shape.empty_lines] = 0
    return Q, A


def _scattered(rows: int, columns: int, rng: np.random.Generator) -> Vector:
    """A matrix with up to four entries in each row."""
    matrix = np.zeros((rows, columns))
    for row in matrix:
        row[rng.integers(columns, size=4)] = rng.normal(size=4)
    return matrix


def _bounds_around(
    values: Vector, kinds: str, rng: np.random.Generator
) -> tuple[Vector, Vector, Vector]:
    """Bounds that hold at `values`, about half of them tightly, and multipliers that fit."""
    kind = np.resize(list(kinds), len(values))
    has_lower, has_upper = np.isin(kind, list("elb")), np.isin(kind, list("eub"))
    wish = rng.normal(size=len(values))
    at_lower = (kind == "e") | (has_lower & (wish > 0.2))
    at_upper = (kind == "e") | (has_upper & (wish < -0.2))
    lower = np.where(has_lower, values - ~at_lower, -np.inf)
    upper = np.where(has_upper, values + ~at_upper, np.inf)
    return lower, upper, wish * (at_lower | at_upper)
