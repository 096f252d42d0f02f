"""How far from convex a Q is that CVXPY has accepted.

CVXPY lets an eigenvalue lie a little below 0, and takes a `psd_wrap` on trust. Each independent
block of Q is allowed a shift of its diagonal, and ipqp's own check says whether that is enough.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from cvxpy.settings import EIGVAL_TOL
from scipy.sparse.csgraph import connected_components

from ipqp.data.aliases import Vector
from ipqp.errors import NonConvexError
from ipqp.problem import Problem
from ipqp.solver import Solver

# Q is twice CVXPY's matrix, and another factor of two keeps the shifted Q off the borderline.
_CVXPY_TOLERANCE = 4 * EIGVAL_TOL
# A weight on the form multiplies that tolerance, but leaves it a tiny share of all of Q.
_SHARE_OF_ALL = 1e-5
# Shares of a block's norm: what a few significant digits explain, and what nothing does.
_SLIGHT, _GROSS = 1e-3, 0.25
# Rounding to multiples of q moves an eigenvalue by about 0.58 q √n. A q near 1 is no rounding.
_ROUNDING, _COARSEST_STEP = 0.7, 0.1
# ipqp's check passes a Q that is indefinite in its sixth digit, which a repair must not leave.
_MARGIN = 1e-5
_GROWTH = 4


class Curvature:
    def __init__(self, Q: Any) -> None:
        self._Q = Q = sp.csr_array(Q)
        Q.eliminate_zeros()
        self._blocks = connected_components(Q, directed=False)[1]
        sums, diagonal = abs(Q).sum(axis=1), Q.diagonal()
        self._norms = self._largest_in_block(sums)
        # By Gershgorin's theorem no block needs more, and a convex diagonal needs none.
        self._enough = self._largest_in_block(sums - abs(diagonal) - diagonal)
        tolerated = max(_CVXPY_TOLERANCE, _SHARE_OF_ALL * sums.max())
        explained = np.maximum(_SLIGHT * self._norms, self._rounding())
        self._slight = np.maximum(explained, tolerated)

    def is_slight(self) -> bool:
        """Whether CVXPY's tolerance, or rounded data, explains the negative eigenvalues."""
        return self._is_mended_by(self._slight)

    def is_gross(self) -> bool:
        return not self._is_mended_by(np.maximum(_GROSS * self._norms, self._slight))

    def repair(self) -> Vector:
        """A shift of the diagonal, near the least that makes a slightly indefinite Q convex."""
        shift = _CVXPY_TOLERANCE
        while shift < self._slight.max() and not self._is_mended_by(self._slight.clip(max=shift)):
            shift *= _GROWTH
        with_margin: Vector = self._slight.clip(max=shift) + _MARGIN * self._norms
        return np.minimum(with_margin, self._enough)

    def _rounding(self) -> Vector:
        """Data that was rounded to some decimal place shows that step between its values."""
        entries = self._Q.tocoo()
        blocks, magnitudes = self._blocks[entries.row], abs(entries.data)
        order = np.lexsort((magnitudes, blocks))
        blocks, gaps = blocks[order], np.diff(magnitudes[order])
        is_step = (gaps > 0) & (blocks[1:] == blocks[:-1])
        sizes = np.bincount(self._blocks)
        steps = np.full(len(sizes), np.inf)
        np.minimum.at(steps, blocks[1:][is_step], gaps[is_step])
        moves = np.where(steps <= _COARSEST_STEP, _ROUNDING * steps * np.sqrt(sizes), 0)
        return np.minimum(moves[self._blocks], _GROSS * self._norms)

    def _largest_in_block(self, values: Vector) -> Vector:
        largest = np.zeros(len(values))
        np.maximum.at(largest, self._blocks, values)
        return largest[self._blocks]

    def _is_mended_by(self, shift: Vector) -> bool:
        shifted = self._Q + sp.diags_array(np.minimum(shift, self._enough))
        try:
            Solver(Problem(shifted, np.zeros(len(shift))), presolve=False).close()
        except NonConvexError:
            return False
        return True
