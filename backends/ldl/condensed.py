"""A dense system of equalities, factored at order n instead of n + m.

Eliminating the rows first leaves Q + D + AᵀR⁻¹A. An equality's R is only regularisation, so a
fixed W⁻¹ can stand for it, and AᵀWA is formed once for all factorisations::

    (Q + D + AᵀWA) u = f + AᵀWg,      v = W(Au − g)

The larger W is, the nearer this is to the system, and the more digits of Q + D are rounded away.
Both errors are small while the free variables can move every row, and have curvature besides. One
solve after each factorisation measures them, and the engine's refinement removes what is left.

Golub and Greif, "On solving block-structured indefinite linear systems", SIAM J. Sci. Comput. 24
(2003).
"""

import numpy as np

from ipqp.data import zero_matrix
from ipqp.data.aliases import Vector
from ipqp.errors import FactorizationError
from ipqp.kkt import NewtonSystem

from ..common.memory import available_bytes
from .factorization import Factorization

# With fewer variables, the calls through Python cost more than the smaller order saves.
FEWEST_VARIABLES = 400
# With fewer rows for each variable, forming AᵀWA does.
FEWEST_ROWS = 0.2
# A row's part of AᵀWA is this many times Q's mean diagonal. That makes the two errors about equal.
PENALTY = 1e8
# A larger relative error would need more refinement than the smaller order saves.
LARGEST_ERROR = 1e-4


def can_condense(system: NewtonSystem) -> bool:
    n, m = system.n, system.m
    if n < FEWEST_VARIABLES or not FEWEST_ROWS * n <= m < n:
        return False
    return system.Q.is_full() and bool(system.is_equality.all()) and 24 * n * n < available_bytes()


class Condensed:
    """Solves the reduced system for as long as `factor` finds that accurate."""

    def __init__(self, system: NewtonSystem, may_use_blas: bool) -> None:
        n, no_bounds = system.n, (np.zeros(0, np.int32), np.zeros(0))
        matrix = system.Q.with_values(system.Q.data)
        self._inner = NewtonSystem(matrix, zero_matrix(0, n), *no_bounds, system.threads)
        self._system, self._inner.revision = system, system.revision - 1
        self.factorization = Factorization(self._inner, may_use_blas)
        self._probe = np.random.default_rng(0).choice([-1.0, 1.0], n + system.m)

    @np.errstate(all="ignore")
    def factor(self, diagonal: Vector) -> bool:
        """Say whether the factors serve. Call it with BLAS held to one thread."""
        n = self._system.n
        if self._inner.revision != self._system.revision:
            self._read_values()
        try:
            if self.factorization.factor_array(diagonal[:n]):
                return False
        except FactorizationError:
            return False
        # In these units, a well-conditioned system has a solution of size 1.
        solution = self.solve(
            np.r_[self._curvature * self._probe[:n], self._unit * self._probe[n:]]
        )
        rounding = np.finfo(float).eps * PENALTY * abs(solution[:n]).max()
        miss = abs(solution[n:] * (1 / self._weight + diagonal[n:]) / self._unit).max()
        return bool(rounding + miss < LARGEST_ERROR)

    @np.errstate(all="ignore")
    def solve(self, rhs: Vector) -> Vector:
        f, g = rhs[: self._system.n], rhs[self._system.n :]
        u = f + (self._weight * g) @ self._A
        self.factorization.solve_array(u)
        return np.concatenate([u, self._weight * (self._A @ u - g)])

    def _read_values(self) -> None:
        A, Q, n = self._system.A, self._system.Q.data, self._system.n
        self._A = A.data.reshape(n, -1).T if A.is_full() else A.tocsc().toarray()
        self._curvature, self._unit = abs(Q[:: n + 1]).mean(), np.linalg.norm(self._A, axis=1)
        self._weight = PENALTY * self._curvature / self._unit**2
        root = np.sqrt(self._weight)[:, None] * self._A
        matrix = self._inner.Q.data.reshape(n, n)
        np.matmul(root.T, root, out=matrix)
        matrix += Q.reshape(n, n)
        self._inner.revision = self._system.revision
