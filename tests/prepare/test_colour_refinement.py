"""The search finds the coarsest classes, gives up early, and only exact classes pass the check."""

import numpy as np
import planted
import pytest
import scipy.sparse as sp
from symmetric import colour_classes, nudged, unfolded

from ipqp import Problem
from ipqp.prepare.folding import refinement
from ipqp.prepare.folding.folding import checked_folding
from ipqp.prepare.folding.refinement import find_folding
from ipqp.problem import arrays_of
from ipqp.runtime.checkpoints import LimitReached


@pytest.fixture
def rounds(monkeypatch):
    """Each round has a checkpoint."""
    calls = []
    monkeypatch.setattr(refinement, "checkpoint", lambda: calls.append(None))
    return calls


def assert_coarsest(problem):
    folding = find_folding(arrays_of(problem))
    found = np.r_[folding.columns.of_line, folding.columns.count + folding.rows.of_line]
    np.testing.assert_array_equal(found, colour_classes(problem))


def holds(folding, problem):
    arrays = arrays_of(problem)
    return checked_folding(arrays, arrays.A.transposed(), folding.columns, folding.rows) is not None


def chain(n, weight):
    A = sp.diags_array([1.0, weight], offsets=[0, 1], shape=(n - 1, n))
    return Problem(None, np.ones(n), A, l=1, lb=0)


def test_the_classes_are_the_coarsest(monkeypatch):
    monkeypatch.setattr(refinement, "WORTHWHILE_SHARE", 2)
    monkeypatch.setattr(refinement, "MOST_PASSES", 10**6)
    monkeypatch.setattr(refinement, "MOST_BARREN_ROUNDS", 10**6)
    for seed in range(30):
        rng = np.random.default_rng(seed)
        A = rng.choice([0, 1, -1], (seed % 10 + 1, 12), p=[0.8, 0.15, 0.05])
        Q = np.triu(rng.random((12, 12)) < 0.1 * (seed % 2))
        base = Problem(1.0 * (Q | Q.T), rng.random(12) < 0.1, A, l=0)
        problem = unfolded(base, seed, (2,) if seed % 3 else (1, 2, 4)).problem
        assert_coarsest(problem)
        assert_coarsest(problem.replace(**nudged(problem, "c", seed, 0)))


def test_a_grid_folds_although_it_takes_many_rounds(rounds):
    line = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(70, 70))
    folding = find_folding(arrays_of(Problem(sp.kronsum(line, line), np.ones(4900), lb=0)))
    assert folding.columns.count == 35 * 36 // 2
    assert len(rounds) > 30


def test_the_two_zeros_are_one_number():
    problem = Problem(None, [0.0, -0.0] * 500, np.ones((1, 1000)), l=1, lb=[0.0, -0.0] * 500)
    assert find_folding(arrays_of(problem)).columns.count == 1


@pytest.mark.parametrize("part", ["c", "lb", "ub", "l", "u", "A", "Q"])
def test_the_check_sees_the_last_digit(part):
    for seed in range(3):
        problem = unfolded(planted.solvable(seed).problem, seed, (2, 4)).problem
        folding = find_folding(arrays_of(problem))
        assert holds(folding, problem)
        assert not holds(folding, problem.replace(**nudged(problem, part, seed, 0)))


@pytest.mark.parametrize(
    ("A", "is_even"),
    [
        ([[1, 1, 2], [2, 1, 1], [1, 2, 1]], True),
        ([[0.1, 0.2, 0.3], [0.3, 0.1, 0.2], [0.2, 0.3, 0.1]], True),
        ([[1, 1, 2], [2, 1, 1], [1, 2, 2]], False),  # The same values, but not as often.
        ([[1, 1, 1], [2, 2, 2], [3, 3, 3]], False),  # Only the columns agree.
        ([[1, 2, 3], [1, 2, 3], [1, 2, 3]], False),  # Only the rows do.
        ([[1, 0, 0], [0, 1, 0], [0, 1, 1]], False),
    ],
)
def test_the_check_counts_entries_in_any_order(A, is_even):
    even = Problem(None, np.ones(3), np.ones((3, 3)), l=1)
    assert holds(find_folding(arrays_of(even)), even.replace(A=A)) == is_even


def test_the_folded_q_is_exactly_symmetric():
    problem = unfolded(planted.solvable(0).problem, 0, (3, 5, 7)).problem
    arrays = arrays_of(problem)
    Q = find_folding(arrays).arrays_for(arrays).Q
    assert Q.equals(Q.transposed())


def test_distinct_costs_end_the_search_before_it_reads_a_matrix(rounds):
    assert find_folding(arrays_of(planted.solvable(0).problem)) is None
    assert rounds == []


def test_a_problem_without_inequalities_is_not_searched(rounds):
    problem = Problem(sp.eye_array(9), np.ones(9), np.ones((1, 9)), 1, 1)
    assert find_folding(arrays_of(problem)) is None
    assert rounds == []


@pytest.mark.parametrize(("weight", "most_rounds"), [(2.0, 10), (1.0, 500)])
def test_the_search_does_not_follow_a_long_chain(weight, most_rounds, rounds):
    """It would take 5,000 rounds to meet in the middle."""
    assert find_folding(arrays_of(chain(10_000, weight))) is None
    assert len(rounds) <= most_rounds


def test_a_limit_ends_the_search(monkeypatch):
    def checkpoint():
        raise LimitReached

    monkeypatch.setattr(refinement, "checkpoint", checkpoint)
    with pytest.raises(LimitReached):
        find_folding(arrays_of(chain(100, 1.0)))
