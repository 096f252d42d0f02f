"""Symmetric problems are folded, and their answers and certificates hold for the whole problem."""

import re

import numpy as np
import planted
import pytest
import reducible
import scipy.sparse as sp
from oracle import (
    assert_close,
    assert_infeasible,
    assert_optimal,
    assert_unbounded,
    assert_vertex,
    objective,
)
from symmetric import nudged, unfolded

import ipqp
from ipqp import Problem
from ipqp.prepare.folding import keeper, refinement
from ipqp.prepare.folding.folding import Folding

SEEDS = range(8)
PARTS = ["c", "lb", "ub", "l", "u", "A", "Q"]
lp_and_qp = pytest.mark.parametrize("rank", [0, 5])


@pytest.fixture(autouse=True)
def _fold_small_problems_too(monkeypatch):
    monkeypatch.setattr("ipqp.pipeline.loader.SMALLEST_FOLDED", 0)
    monkeypatch.setattr(refinement, "ROUND_ENTRIES", 0)


@pytest.fixture
def searches(monkeypatch):
    found, find = [], keeper.find_folding
    monkeypatch.setattr(
        keeper, "find_folding", lambda given: found.append(find(given)) or found[-1]
    )
    return found


def solve_with_log(problem, capsys, **settings):
    result = ipqp.solve(problem, "ldl", verbose=True, **settings)
    return result, capsys.readouterr().out


def solve_folded(problem, capsys, **settings):
    """The answer has to come from the folded problem, and not from a second solve."""
    result, log = solve_with_log(problem, capsys, **settings)
    assert "folded columns" in log and "no sound answer" not in log
    return result


def repeated(seed, rank=5, **shape):
    return unfolded(planted.solvable(seed, rank=rank).problem, seed, **shape)


@lp_and_qp
@pytest.mark.parametrize("polish", [False, True])
def test_the_solution_and_its_multipliers_are_restored(rank, polish, capsys):
    for seed in SEEDS:
        base, x, _, _ = planted.solvable(seed, rank=rank, degenerate=0.3 * (seed % 2))
        problem = unfolded(base, seed, (1, 2, 3, 6)).problem
        if seed % 3 == 0:
            problem = problem.replace(
                Q=-problem.Q, c=-problem.c, offset=-base.offset, maximize=True
            )
        result = solve_folded(problem, capsys, polish=polish)
        assert_optimal(problem, result)
        assert_close(result.objective, objective(base, x) * (-1 if problem.maximize else 1), 1e-7)


@lp_and_qp
def test_certificates_are_restored(rank, capsys):
    for seed in SEEDS:
        problem = unfolded(planted.infeasible(seed, rank=rank), seed).problem
        assert_infeasible(problem, solve_folded(problem, capsys))
        problem = unfolded(planted.unbounded(seed, rank=rank), seed).problem
        assert_unbounded(problem, solve_folded(problem, capsys))


def test_a_conflict_that_only_folding_shows_needs_no_iteration(capsys):
    """Around a ring, no variable can exceed the next."""
    ring = sp.eye_array(9) - sp.eye_array(9, k=1) - sp.eye_array(9, k=-8)
    problem = Problem(None, np.ones(9), ring, l=0.5)
    result = solve_folded(problem, capsys)
    assert_infeasible(problem, result)
    assert (result.method, result.iterations) == ("presolve", 0)


def test_a_sum_that_cancels_leaves_no_entry(capsys):
    A = sum(value * np.roll(np.eye(7), k, axis=1) for k, value in enumerate([0.1, 0.2, -0.3]))
    problem = Problem(None, -np.ones(7), A, 0, 0, lb=0)
    assert_unbounded(problem, solve_folded(problem, capsys))


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("share", [0, 1e-4])
def test_a_nearly_symmetric_problem_gets_its_own_answer(part, share, capsys):
    for seed in range(3):
        problem = repeated(seed).problem
        problem = problem.replace(**nudged(problem, part, seed, share))
        result, log = solve_with_log(problem, capsys)
        assert "no sound answer" not in log
        assert_optimal(problem, result)


@pytest.mark.parametrize("mask", [0, 1, 15, 255])
def test_colliding_hashes_never_fold_what_differs(mask, monkeypatch, capsys):
    monkeypatch.setattr(refinement, "SIGNATURE_MASK", mask)
    for seed, part in enumerate(PARTS):
        problem = repeated(seed).problem
        problem = problem.replace(**nudged(problem, part, seed, 0.01))
        result, log = solve_with_log(problem, capsys)
        assert "no sound answer" not in log
        assert_optimal(problem, result)


def test_a_q_that_is_convex_only_when_folded_is_not_taken_for_convex(capsys):
    pairs = sp.kron(sp.eye_array(6), [[1, 2], [2, 1]])
    problem = Problem(pairs, np.zeros(12), np.ones((1, 12)), l=-1, lb=-1, ub=1)
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(problem, "ldl")
    result, log = solve_with_log(problem, capsys, nonconvex=True)
    assert result.status == "stationary" and "folded" not in log
    solver = ipqp.Solver(problem.replace(Q=pairs + 2 * sp.eye_array(12)), "ldl")
    with pytest.raises(ipqp.NonConvexError):
        solver.update(Q=pairs)


def test_a_q_that_is_convex_only_without_its_fixed_variables_is_solved():
    pairs = sp.kron(sp.eye_array(6), [[1, 2], [2, 1]])
    problem = Problem(pairs, np.ones(12), np.ones((1, 12)), l=-1, lb=[-1, 0] * 6, ub=[1, 0] * 6)
    assert_optimal(problem, ipqp.solve(problem, "ldl"))


@pytest.mark.parametrize("settings", [{"presolve": False}, {"method": "basic"}])
def test_folding_goes_with_presolve(settings, searches):
    problem = unfolded(planted.standard_form(0), 0).problem
    assert_optimal(problem, ipqp.solve(problem, "ldl", **settings), 1e-6)
    assert searches == []


def test_a_sparse_problem_that_presolve_all_but_solves_is_not_searched(searches):
    chain = sp.diags_array([1.0, -1.0], offsets=[0, 1], shape=(199, 200))
    problem = Problem(sp.eye_array(200), np.ones(200), chain, 0, 0, lb=-5)
    assert_optimal(problem, ipqp.solve(problem, "ldl"))
    assert searches == []


def test_shuffled_copies_fold_although_presolve_would_treat_them_differently(capsys):
    base = planted.solvable(1, 100, 60, rank=0, density=0.06).problem
    vectors = {part: np.tile(getattr(base, part), 6) for part in ("c", "l", "u", "lb", "ub")}
    problem = planted.disguised(Problem(None, A=sp.block_diag([base.A] * 6), **vectors), 0, 0)
    result, log = solve_with_log(problem, capsys)
    assert_optimal(problem, result)
    assert int(re.search(r"leaves (\d+) variables", log)[1]) < base.n


def test_the_log_counts_what_was_folded(capsys):
    problem = unfolded(planted.standard_form(0), 0, sizes=(4,)).problem
    log = solve_with_log(problem, capsys)[1]
    assert all(text in log for text in ("12 variables, 5 rows", "36 folded col", "15 folded rows"))


def test_the_rows_of_a_cone_are_not_folded():
    F, g = np.vstack([np.zeros(8), np.eye(8)]), np.eye(9)[0]
    problem = Problem(None, np.ones(8), lb=-5, F=F, g=g, cones=[ipqp.cones.SecondOrder(9)])
    assert_close(ipqp.solve(problem, "ldl").x, -(8**-0.5))


def test_an_unsound_answer_leads_to_a_solve_without_folding(monkeypatch, capsys):
    problem, restore = repeated(0).problem, Folding.restore
    monkeypatch.setattr(Folding, "restore", lambda self, x, y, z: restore(self, x + 1, y, z))
    result, log = solve_with_log(problem, capsys)
    assert "without folding" in log and "without presolve" not in log
    assert_optimal(problem, result)


def test_costs_whose_sum_overflows_stay_apart(searches):
    problem = Problem(None, np.full(4, 1e308), np.ones((1, 4)), u=1, lb=0)
    assert_close(ipqp.solve(problem, "ldl").x, 0)
    assert searches == [None]


@lp_and_qp
def test_a_vertex_is_one_of_the_whole_problem(rank, capsys):
    for seed in range(4):
        base = planted.solvable(seed, rank=rank)
        boxed = {"lb": np.maximum(base.problem.lb, -9), "ub": np.minimum(base.problem.ub, 9)}
        problem = unfolded(base.problem.replace(**boxed), seed).problem
        assert_vertex(problem, solve_folded(problem, capsys, vertex=True))


def test_the_vertex_of_a_symmetric_assignment_is_a_permutation(capsys):
    sums = np.vstack([np.kron(np.eye(6), np.ones(6)), np.kron(np.ones(6), np.eye(6))])
    problem = Problem.standard(None, np.eye(6).ravel(), sums, np.ones(12))
    assert_close(solve_folded(problem, capsys).x, (1 - np.eye(6).ravel()) / 5)
    result = solve_folded(problem, capsys, vertex=True)
    assert_vertex(problem, result)
    assert_close(np.sort(result.x), [0] * 30 + [1] * 6, 1e-12)


@lp_and_qp
def test_a_solution_of_the_whole_problem_is_a_warm_start(rank, capsys):
    for seed in range(4):
        problem = repeated(seed, rank).problem
        start = ipqp.solve(problem, "ldl", presolve=False, vertex=True)
        result = solve_folded(problem, capsys, warm_start=start)
        assert_optimal(problem, result)
        assert result.iterations <= 1


def test_gradients_see_the_directions_that_folding_left_out(capsys):
    problem = unfolded(planted.standard_form(1), 1, sizes=(4,)).problem
    weights = np.random.default_rng(0).normal(size=problem.n)
    folded = ipqp.gradients(solve_folded(problem, capsys), weights)
    whole = ipqp.gradients(ipqp.solve(problem, "ldl", presolve=False), weights)
    assert_close(folded.c, whole.c)
    assert_close(folded.l + folded.u, whole.l + whole.u)


def test_a_conflict_is_narrowed_to_one_of_its_copies(capsys):
    A = sp.kron(sp.eye_array(5), [[1, 1, 1], [1, 2, 3]])
    problem = Problem(None, np.zeros(15), A, [2, -9] * 5, [9, 1] * 5, lb=0)
    explanation = solve_folded(problem, capsys).explain()
    assert explanation.irreducible and len(explanation.conflict) == 4


def assert_as_if_fresh(solver):
    result = solver.solve()
    assert_optimal(solver.problem, result)
    assert_close(result.objective, ipqp.solve(solver.problem, presolve=False).objective, 1e-7)
    return result


@pytest.mark.parametrize("part", PARTS)
def test_an_update_that_breaks_the_symmetry_is_noticed(part, searches, capsys):
    problem = repeated(1, sizes=(4,)).problem
    solver = ipqp.Solver(problem, "ldl", verbose=True)
    solver.update(**nudged(problem, part, 0, 0.01))
    assert_as_if_fresh(solver)
    assert len(searches) == 2 and searches[0] is not None
    assert "no sound answer" not in capsys.readouterr().out


@pytest.mark.parametrize("part", ["c", "A", "Q"])
def test_updates_that_keep_the_symmetry_keep_the_analysis(part, searches):
    problem = unfolded(planted.standard_form(0), 0, sizes=(4,)).problem
    solver = ipqp.Solver(problem, "ldl")
    solver.solve()
    for factor in (1.1, 1.2, 1.3):
        solver.update(**{part: factor * getattr(problem, part)})
        assert assert_as_if_fresh(solver).timings.analyse == 0
    assert len(searches) == 1 and searches[0] is not None


def test_updates_that_break_ever_new_classes_pay_twice(searches):
    copies = 8
    base = planted.standard_form(0)
    Q, A = (sp.kron(sp.eye_array(copies), matrix) for matrix in (base.Q, base.A))
    c, b = np.tile(base.c, copies), np.tile(base.l, copies)
    solver, analyses = ipqp.Solver(Problem.standard(Q, c, A, b), "ldl"), []
    solver.solve()
    for copy in (0, 0, 1, 2, 3):
        c[copy * base.n] += 0.1 + copy
        solver.update(c=c)
        analyses.append(assert_as_if_fresh(solver).timings.analyse > 0)
    assert analyses == [True, False, True, False, False]
    assert [folding.columns.count for folding in searches] == [base.n, 2 * base.n]


def test_only_the_first_update_of_some_entries_pays_where_presolve_follows(searches):
    base, _ = reducible.with_structures(0, reducible.STRUCTURES, is_quadratic=True)
    copies, rng = 40, np.random.default_rng(0)
    Q, A = (sp.block_diag([matrix] * copies) for matrix in (base.Q, base.A))
    c, *bounds = (np.tile(getattr(base, part), copies) for part in ("c", "l", "u", "lb", "ub"))
    boxed = np.maximum(bounds[2], -50), np.minimum(bounds[3], 50)
    solver, analyses = ipqp.Solver(Problem(Q, c, A, *bounds[:2], *boxed), "ldl"), []
    solver.solve()
    for _ in range(3):
        c[:: base.n] += rng.normal(size=copies)
        solver.update(c=c)
        analyses.append(assert_as_if_fresh(solver).timings.analyse > 0)
    assert analyses == [True, False, False]
    assert [folding is None for folding in searches] == [False, True]
