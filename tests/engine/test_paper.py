"""The paper's examples, and its theory along runs of ``method="basic"``."""

import runpy
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import planted
import pytest
from oracle import assert_close, assert_kkt, assert_optimal, every_backend
from textbook import Textbook

import ipqp

paper = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "examples" / "paper.py")))
# The paper prints fewer correct digits than these.
OBJECTIVES = [-18.4936709, 2.6806019, -11.4675245, -22.9350490, -11.4]
SIGMA, BETA, GAMMA = 0.3, 0.95, 1e-3

every_method = pytest.mark.parametrize(
    "settings",
    [{}, {"method": "basic", "step_rule": "ratio"}, {"method": "basic", "step_rule": "exact"}],
    ids=["mehrotra", "ratio", "exact"],
)
both_rules = pytest.mark.parametrize("rule", ["ratio", "exact"])
seeds = pytest.mark.parametrize("seed", range(5))


@every_backend
@every_method
def test_examples_1_and_2(settings, backend):
    for example, objective in zip(paper.CONVEX_EXAMPLES.values(), OBJECTIVES, strict=True):
        result = ipqp.solve(example.problem, backend, **settings)
        assert_optimal(example.problem, result)
        assert_close(np.r_[result.x[:6], result.y], example.x + example.y, 1e-5)
        assert result.objective == pytest.approx(objective, abs=2e-7)


@every_method
def test_examples_as_printed(settings):
    first = ipqp.solve(paper.example_1(t3_t4_bound=1), **settings)
    assert_close([*first.x, first.objective], [0, 6.949367, 1.012658, 1, 1, 0, -13.9746835])
    assert_close(first.y, paper.CONVEX_EXAMPLES["Example 1"].y)
    second = ipqp.solve(paper.example_2(weight=1, cost=-2), **settings)
    assert_close(second.x[:6], [1.670824, 1.144356, 2.651583, 1.937733, 1.624414, 0.066232])
    assert_close(second.objective, -9.4252765)


@every_backend
@every_method
def test_example_3(settings, backend):
    problem = paper.example_3()
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(problem, backend, **settings)
    result = ipqp.solve(problem, backend, nonconvex=True, **settings)
    assert result.status == "stationary"
    assert_kkt(problem, result)


def residuals(problem, x, y, z):
    return problem.A @ x - problem.l, problem.A.T @ y + z - problem.Q @ x - problem.c


def infeasibility(problem, x, y, z):
    return sum(map(np.linalg.norm, residuals(problem, x, y, z)))


def merit(problem, x, y, z):
    return x @ z + infeasibility(problem, x, y, z)


def newton_direction(problem, x, y, z):
    """Solve the paper's system (2)."""
    Q, A, n, m = problem.Q.toarray(), problem.A.toarray(), problem.n, problem.m
    matrix = np.block(
        [
            [np.diag(z), np.zeros((n, m)), np.diag(x)],
            [A, np.zeros((m, m + n))],
            [-Q, A.T, np.eye(n)],
        ]
    )
    primal, dual = residuals(problem, x, y, z)
    solution = np.linalg.solve(matrix, np.r_[SIGMA * (x @ z) / n - x * z, -primal, -dual])
    return np.split(solution, [n, n + m])


def traced_steps(problem, rule):
    """The first steps from ζ(e, 0, e), as (point, direction, next point, next history row).

    A spy in the backend sees each x and z. y and the directions are computed here.
    """
    seen = []

    class Spy(Textbook):
        def factor(self, system):
            seen.append((system.slack.copy(), system.multiplier.copy()))
            super().factor(system)

    settings = {"step_rule": rule, "sigma": SIGMA, "beta": BETA, "zeta": 3, "max_iter": 10}
    history = ipqp.solve(problem, Spy, method="basic", **settings).history
    assert len(seen) == 10
    y, steps = np.zeros(problem.m), []
    for ((x, z), (next_x, next_z)), row in zip(pairwise(seen), history[1:], strict=False):
        direction = newton_direction(problem, x, y, z)
        next_y = y + row.dual_step * direction[1]
        steps.append(((x, y, z), direction, (next_x, next_y, next_z), row))
        y = next_y
    return steps


@seeds
@both_rules
def test_steps_follow_system_2_and_the_history_reports_phi(rule, seed):
    problem = planted.standard_form(seed)
    steps = traced_steps(problem, rule)
    assert_close(np.r_[steps[0][0][0], steps[0][0][2]], 3, 0)
    for (x, _, z), (dx, _, dz), reached, row in steps:
        assert_close(reached[0], x + row.primal_step * dx, 1e-8)
        assert_close(reached[2], z + row.dual_step * dz, 1e-8)
        assert_close(row.phi, merit(problem, *reached), 1e-8)
        assert_close(row.mu, reached[0] @ reached[2] / problem.n, 1e-10)


@seeds
def test_lemma_1(seed):
    problem = planted.standard_form(seed)
    steps, nu = traced_steps(problem, "exact"), 1
    first = np.concatenate(residuals(problem, *steps[0][0]))
    for (x, _, z), (dx, _, dz), reached, row in steps:
        alpha = row.primal_step
        nu *= 1 - alpha
        assert row.dual_step == alpha
        assert_close(np.concatenate(residuals(problem, *reached)), nu * first, 1e-8)
        products = x @ z * (1 - alpha + alpha * SIGMA) + alpha**2 * (dx @ dz)
        assert_close(reached[0] @ reached[2], products, 1e-8)


@seeds
def test_proposition_2(seed):
    problem = planted.standard_form(seed)
    steps, nu = traced_steps(problem, "exact"), 1
    r0 = infeasibility(problem, *steps[0][0])
    for (x, y, z), (dx, _, dz), reached, row in steps:
        alpha = row.primal_step
        gain = alpha * (1 - SIGMA) * (x @ z) + alpha * nu * r0 - alpha**2 * (dx @ dz)
        delta = gain / (x @ z + nu * r0)
        assert 0 < delta < 1
        assert_close(merit(problem, *reached), (1 - delta) * merit(problem, x, y, z), 1e-8)
        nu *= 1 - alpha


@seeds
def test_lemma_5_takes_the_best_step_that_keeps_c1_and_c2(seed):
    problem = planted.standard_form(seed)
    steps, nu = traced_steps(problem, "exact"), 1
    first_products = steps[0][0][0] @ steps[0][0][2]
    for (x, y, z), (dx, dy, dz), _, row in steps:
        trials = row.primal_step * np.r_[np.linspace(0, 1, 30), 1.001]
        products = (x + trials[:, None] * dx) * (z + trials[:, None] * dz)
        c1 = products.min(axis=1) / products.mean(axis=1) - GAMMA
        c2 = products.sum(axis=1) / first_products - nu * (1 - trials)
        holds = (c1 >= -1e-8) & (c2 >= -1e-10)
        taken, longer = (merit(problem, x + a * dx, y + a * dy, z + a * dz) for a in trials[-2:])
        assert holds[:-1].all()
        assert row.primal_step == 1 or not holds[-1] or longer > taken
        nu *= 1 - row.primal_step


@seeds
def test_ratio_rule_goes_beta_of_the_way_unless_phi_would_rise(seed):
    problem = planted.standard_form(seed)
    for (x, y, z), (dx, dy, dz), _, row in traced_steps(problem, "ratio"):
        primal, dual = (BETA / max(BETA, *-d / v) for v, d in [(x, dx), (z, dz)])
        if merit(problem, x + primal * dx, y + dual * dy, z + dual * dz) < merit(problem, x, y, z):
            assert_close([row.primal_step, row.dual_step], [primal, dual])
        else:
            assert row.primal_step == row.dual_step <= min(primal, dual) + 1e-6


@seeds
@both_rules
@pytest.mark.parametrize("build", [planted.standard_form, lambda s: planted.solvable(s).problem])
def test_phi_falls_at_every_step_until_it_meets_the_tolerance(build, rule, seed):
    result = ipqp.solve(build(seed), method="basic", step_rule=rule, eps_abs=1e-7, eps_rel=0)
    phi = [row.phi for row in result.history]
    assert_optimal(result.problem, result, 1e-7)
    assert all(after < before for before, after in pairwise(phi))
    assert phi[-1] <= 1e-7 < phi[-2]


@seeds
@both_rules
def test_callers_start_is_used_exactly(rule, seed):
    problem, rng = planted.standard_form(seed), np.random.default_rng(seed)
    start = (
        rng.uniform(0.1, 9, problem.n),
        rng.normal(size=problem.m),
        rng.uniform(0.1, 9, problem.n),
    )
    result = ipqp.solve(problem, method="basic", step_rule=rule, warm_start=start)
    assert_optimal(problem, result)
    assert_close(result.history[0].phi, merit(problem, *start), 1e-12)


@pytest.mark.parametrize(("x", "z"), [(0, 1), (-1, 1), (1, 0), (1, -1)])
def test_start_that_is_not_positive_is_refused(x, z):
    start = np.full(12, x), None, np.full(12, z)
    with pytest.raises(ipqp.InputError, match="interior"):
        ipqp.solve(planted.standard_form(0), method="basic", warm_start=start)
