"""A solver keeps its presolve and its analysis through updates, and its answers stay right."""

import numpy as np
import pytest
import reducible
import scipy.sparse as sp
from oracle import assert_close, assert_optimal

import ipqp
from ipqp.pipeline import solve
from ipqp.prepare import reuse

UPDATES = 6


@pytest.fixture(scope="module")
def problem():
    """Enough independent blocks for a solver to presolve them."""
    structures = reducible.STRUCTURES
    blocks = [reducible.with_structures(seed, structures, True)[0] for seed in range(15)]
    Q, A = (sp.block_diag([getattr(block, part) for block in blocks]) for part in "QA")
    vectors = {
        part: np.concatenate([getattr(block, part) for block in blocks])
        for part in ("c", "l", "u", "lb", "ub")
    }
    boxed = {"lb": np.maximum(vectors["lb"], -50), "ub": np.minimum(vectors["ub"], 50)}
    return ipqp.Problem(Q, A=A, **(vectors | boxed))


@pytest.fixture
def presolves(monkeypatch):
    made, presolve = [], reuse.Presolve
    monkeypatch.setattr(reuse, "Presolve", lambda *given: made.append(presolve(*given)) or made[-1])
    return made


def changed(problem, part, where, rng):
    values = getattr(problem, part).copy()
    change = rng.normal(size=len(values)) if part == "c" else rng.uniform(0.1, 1, len(values))
    values[where] += -change[where] if part in ("l", "lb") else change[where]
    return {part: values}


def assert_as_if_fresh(solver, **settings):
    result = solver.solve(**settings)
    assert_optimal(solver.problem, result)
    assert_close(result.objective, ipqp.solve(solver.problem, presolve=False).objective, 1e-7)
    return result


@pytest.mark.parametrize("part", ["c", "l", "u", "lb", "ub"])
@pytest.mark.parametrize("stride", [1, 7])
def test_only_the_first_update_of_some_entries_pays(problem, presolves, part, stride):
    solver, rng = ipqp.Solver(problem), np.random.default_rng(0)
    assert_as_if_fresh(solver)
    for count in range(UPDATES):
        solver.update(**changed(problem, part, slice(None, None, stride), rng))
        result = assert_as_if_fresh(solver, warm_start=count % 2 == 0)
        assert count == 0 or result.timings.analyse == 0
    assert len(presolves) == 2
    assert stride == 1 or presolves[-1].share_left < 0.9


def test_updates_of_ever_new_entries_pay_twice(problem, presolves):
    solver, rng = ipqp.Solver(problem), np.random.default_rng(0)
    for j in range(UPDATES):
        solver.update(**changed(solver.problem, "c", [11 * j], rng))
        assert_as_if_fresh(solver)
    assert len(presolves) == 3


def test_new_values_in_a_matrix_end_presolve_and_a_new_pattern_begins_it(problem, presolves):
    solver = ipqp.Solver(problem)
    for factor in (2, 3, 4):
        solver.update(Q=factor * problem.Q)
        assert (assert_as_if_fresh(solver).timings.analyse == 0) == (factor > 2)
    assert len(presolves) == 1
    solver.update(Q=None)
    assert_as_if_fresh(solver)
    assert len(presolves) == 2


def test_a_problem_that_presolve_all_but_solves_is_presolved_for_each_update(presolves):
    n = 3000
    chain = sp.diags_array([1.0, -1.0], offsets=[0, 1], shape=(n - 1, n))
    solver = ipqp.Solver(ipqp.Problem(sp.eye_array(n), np.ones(n), chain, 0, 0))
    for step in (1, 2, 3):
        solver.update(l=step / n, u=step / n)
        assert assert_as_if_fresh(solver).iterations == 0


def test_a_small_solver_keeps_its_first_analysis():
    problem, _ = reducible.with_structures(0, reducible.STRUCTURES, is_quadratic=True)
    solver = ipqp.Solver(problem)
    solver.solve()
    solver.update(c=1.01 * problem.c)
    assert assert_as_if_fresh(solver).timings.analyse == 0


def test_one_unsound_answer_does_not_cost_later_updates_their_presolve(
    problem, monkeypatch, capsys
):
    def log_of_update(unsound_answers):
        verdicts = iter([False] * unsound_answers)
        monkeypatch.setattr(solve, "is_settled", lambda *_: next(verdicts, True))
        solver.update(**changed(problem, "c", slice(None, None, 7), rng))
        assert_as_if_fresh(solver, verbose=True)
        log = capsys.readouterr().out
        return [text in log for text in ("doubleton", "with a new presolve", "without presolve")]

    solver, rng = ipqp.Solver(problem), np.random.default_rng(0)
    assert log_of_update(1) == [True, True, False]
    assert log_of_update(2) == [True, True, True]
    assert log_of_update(0) == [True, False, False]
    assert log_of_update(2) == log_of_update(2) == [True, True, True]
    assert log_of_update(0) == [False, False, False]
