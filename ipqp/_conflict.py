"""The search for a small set of limits that no point can meet.

Every finite limit is written as one inequality gₖᵀx ≥ hₖ. A set of them conflicts if some w ≥ 0
has Gᵀw = 0 and hᵀw = 1, and the vertices of that polyhedron are the irreducible conflicts
(Gleeson and Ryan, 1990). An interior-point certificate lies in its middle and involves as many
limits as it can, so the search moves to a vertex by minimizing a weighted sum of w. It then tries
to do without each limit that is left.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipqp._typing import Vector
from ipqp.api import solve
from ipqp.problem import Problem
from ipqp.result import Result, Status

Members: TypeAlias = NDArray[np.intp]

_REWEIGHTINGS = 3
# Shares of the largest weight below which a limit is tried as irrelevant, boldest first.
_CUTOFFS = (1e-6, 1e-9, 1e-12)
# Deletion ends when the subproblems' sizes add up to this, which takes a few seconds.
_DELETION_BUDGET = 3_000_000
_FIXED_COST_OF_A_SOLVE = 500


class Conflict(NamedTuple):
    places: Members
    """Indices into the rows followed by the variables."""
    is_lower: NDArray[np.bool_]
    irreducible: bool


def find_conflict(result: Result) -> Conflict:
    """Shrink the support of a verified certificate, keeping only sets that a solve confirms."""
    system = _Inequalities(result.problem)
    multipliers = np.r_[result.y, result.z][system.places]
    certificate = np.where(system.is_lower, multipliers, -multipliers).clip(0) * system.norms
    everything = np.arange(len(certificate))
    members = _confirmed_support(system, everything, certificate, np.flatnonzero(certificate))
    members = _move_to_vertex(system, everything, members)
    members, irreducible = _delete_singly(system, members)
    members = members[np.argsort(system.places[members], kind="stable")]
    return Conflict(system.places[members], system.is_lower[members], irreducible)


class _Inequalities:
    """Gx ≥ h, with one row for each finite limit, scaled to a largest entry of 1."""

    def __init__(self, problem: Problem) -> None:
        self.rows = sp.csr_array(sp.vstack([problem.A, sp.eye_array(problem.n)]))
        self.first_bound = problem.m
        limits = np.r_[problem.l, problem.lb, problem.u, problem.ub]
        finite = np.flatnonzero(np.isfinite(limits))
        height = problem.m + problem.n
        self.limits, self.places, self.is_lower = limits[finite], finite % height, finite < height
        largest = abs(self.rows).max(axis=1).toarray().ravel()[self.places]
        self.norms = np.where(largest > 0, largest, 1.0)
        scale = np.where(self.is_lower, 1.0, -1.0) / self.norms
        self.G = sp.csr_array(sp.diags_array(scale) @ self.rows[self.places])
        self.h = scale * self.limits

    def status(self, members: Members) -> Status:
        """Solve for a point within these limits alone, on the caller's own numbers."""
        if len(members) == 0:
            return Status.OPTIMAL
        lower, upper = (np.full(self.rows.shape[0], side) for side in (-np.inf, np.inf))
        for side, chosen in ((lower, self.is_lower[members]), (upper, ~self.is_lower[members])):
            side[self.places[members[chosen]]] = self.limits[members[chosen]]
        places = np.unique(self.places[members])
        rows = places[places < self.first_bound]
        columns = np.unique(np.r_[self.rows[places].indices, 0])  # a problem needs a variable
        bounds = self.first_bound + columns
        A, c = self.rows[rows][:, columns], np.zeros(len(columns))
        return solve(
            Problem(None, c, A, lower[rows], upper[rows], lower[bounds], upper[bounds])
        ).status

    def cheapest_certificate(self, members: Members, costs: Vector) -> Vector | None:
        h = self.h[members]
        A = sp.vstack([self.G[members].T, sp.csr_array(h[None, :] / abs(h).max())])
        b = np.r_[np.zeros(self.G.shape[1]), 1.0]
        found = solve(Problem.standard(None, costs, A, b))
        return found.x.clip(0) if found.status in (Status.OPTIMAL, Status.INACCURATE) else None


def _confirmed_support(
    system: _Inequalities, candidates: Members, weights: Vector, best: Members
) -> Members:
    """The candidates that carry weight, if they conflict and are fewer than the best so far."""
    tried = 0
    for cutoff in _CUTOFFS:
        support = candidates[weights > cutoff * weights.max()]
        if tried < len(support) < len(best) and system.status(support) is Status.INFEASIBLE:
            return support
        tried = len(support)
    return best


def _move_to_vertex(system: _Inequalities, candidates: Members, best: Members) -> Members:
    """Minimize the sum of w, and again with the small weights made dear (Candès et al., 2008)."""
    # Unequal costs break ties, at which an interior-point method would keep every alternative.
    jitter = np.random.default_rng(0).uniform(1, 2, len(candidates))
    costs = jitter
    for _ in range(_REWEIGHTINGS):
        if len(best) <= 2 or (weights := system.cheapest_certificate(candidates, costs)) is None:
            break
        best = _confirmed_support(system, candidates, weights, best)
        costs = jitter / (weights / weights.max() + 0.01)
    return best


def _delete_singly(system: _Inequalities, members: Members) -> tuple[Members, bool]:
    """Drop each limit without which the rest still conflict; say if all others proved needed."""
    budget, irreducible = _DELETION_BUDGET, True
    for member in members:
        budget -= _FIXED_COST_OF_A_SOLVE + system.G[members].nnz
        if budget < 0:
            return members, False
        others = members[members != member]
        status = system.status(others)
        if status is Status.INFEASIBLE:
            members = others
        elif status is not Status.OPTIMAL:
            irreducible = False
    return members, irreducible
