"""Sequences of related problems, and solvers that follow one by updates.

A follower's constructor sets up and solves the first problem, and is not timed. `run` updates and
solves each of the others, passing only the vectors that change, and copies the answers out.
"""

from importlib import import_module
from typing import Any

import numpy as np
import scipy.sparse as sp

import ipqp
from ipqp import Problem

from .families import control, portfolio
from .solvers import Answer, Piqp


def closed_loop(size: int, steps: int) -> list[Problem]:
    """Model predictive control: each problem starts where the last one's plan led, with noise."""
    rng, problems = np.random.default_rng(0), [control(size)]
    A = problems[0].A
    # The first block of rows has the present state on its right, and the second shows how it acts.
    states = np.count_nonzero(problems[0].l)
    dynamics = -A[states : 2 * states, :states]
    for _ in range(steps):
        state = ipqp.solve(problems[-1]).x[:states] + rng.normal(0, 0.002, states)
        b = np.r_[dynamics @ state, np.zeros(A.shape[0] - states)]
        problems.append(problems[0].replace(l=b, u=b))
    return problems


def perturbed(size: int, steps: int) -> list[Problem]:
    """A portfolio in which each expected return moves by a random 1% at each step."""
    rng, problems = np.random.default_rng(0), [portfolio(size)]
    for _ in range(steps):
        c = problems[-1].c
        problems.append(problems[0].replace(c=c * rng.normal(1, 0.01, len(c))))
    return problems


def _changes(problems: list[Problem]) -> list[dict[str, Any]]:
    first, second = problems[:2]
    parts = [p for p in ("c", "l", "u") if (getattr(first, p) != getattr(second, p)).any()]
    return [{part: getattr(problem, part) for part in parts} for problem in problems[1:]]


class IpqpFollower:
    def __init__(self, problems: list[Problem], eps: float, warm: bool) -> None:
        self.solver = ipqp.Solver(problems[0], eps_abs=eps, eps_rel=eps)
        self.solver.solve()
        self.changes, self.warm = _changes(problems), warm

    def run(self) -> list[Answer]:
        answers = []
        for change in self.changes:
            self.solver.update(**change)
            result = self.solver.solve(warm_start=self.warm)
            answers.append(Answer(result.status, result.iterations, result.x, result.y, result.z))
        return answers


class PiqpFollower:
    """PIQP keeps its analysis, and has no warm start. Every row must be an equality."""

    def __init__(self, problems: list[Problem], eps: float) -> None:
        self.entrant = Piqp(problems[0])
        self.solver = self.entrant.kind()
        for name in ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"):
            setattr(self.solver.settings, name, eps)
        self.solver.setup(*self.entrant.data)
        self.solver.solve()
        self.changes = [
            {name: change[part] for name, part in (("c", "c"), ("b", "l")) if part in change}
            for change in _changes(problems)
        ]

    def run(self) -> list[Answer]:
        answers = []
        for change in self.changes:
            self.solver.update(**change)
            self.solver.solve()
            answer = self.entrant.answer(self.solver)
            answers.append(answer._replace(x=answer.x.copy()))
        return answers


class OsqpFollower:
    """OSQP keeps its factors and starts warm. The bounds are its last rows."""

    def __init__(self, problems: list[Problem], eps: float) -> None:
        first, self.m = problems[0], problems[0].m
        A = sp.csc_matrix(sp.vstack([first.A, sp.eye_array(first.n)]))
        self.solver = import_module("osqp").OSQP()
        self.solver.setup(
            sp.csc_matrix(first.Q), first.c, A, np.r_[first.l, first.lb], np.r_[first.u, first.ub],
            eps_abs=eps, eps_rel=eps, max_iter=100_000, verbose=False,
        )  # fmt: skip
        self.solver.solve(raise_error=True)
        layout = {"c": ("q", []), "l": ("l", first.lb), "u": ("u", first.ub)}
        self.changes = [
            {layout[part][0]: np.r_[new, layout[part][1]] for part, new in change.items()}
            for change in _changes(problems)
        ]

    def run(self) -> list[Answer]:
        answers = []
        for change in self.changes:
            self.solver.update(**change)
            results = self.solver.solve(raise_error=True)
            y = -results.y
            answers.append(
                Answer("optimal", results.info.iter, results.x.copy(), y[: self.m], y[self.m :])
            )
        return answers
