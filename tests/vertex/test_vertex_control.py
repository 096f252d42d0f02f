"""The search for a vertex under limits, after a failure, and in a `Solver`."""

import pickle
import time

import numpy as np
import planted
import pytest
import tied
from oracle import assert_close, assert_identical, assert_optimal, assert_vertex

import ipqp
from ipqp.backends.dense import Dense

PROBLEM = tied.assignment(0)


def assert_first_answer_is_kept(result):
    assert_optimal(PROBLEM, result)
    assert not result.vertex
    np.testing.assert_array_equal(result.x, ipqp.solve(PROBLEM, result.backend).x)


@pytest.mark.parametrize("more", [0, 2])
def test_the_callback_stops_the_search(more, capsys):
    last, seen = ipqp.solve(PROBLEM).iterations + more, []

    def callback(row):
        seen.append(row.iteration)
        return row.iteration >= last

    assert_first_answer_is_kept(ipqp.solve(PROBLEM, vertex=True, callback=callback, verbose=True))
    assert seen == list(range(last + 1))
    assert "no vertex was reached" in capsys.readouterr().out


def test_an_error_in_the_callback_is_not_taken_for_a_failure_of_the_search():
    def callback(row):
        if row.iteration > last:
            raise ipqp.InputError("the caller's own")

    last = ipqp.solve(PROBLEM).iterations
    with pytest.raises(ipqp.InputError, match="the caller's own"):
        ipqp.solve(PROBLEM, vertex=True, callback=callback)


def test_max_iter_covers_the_search():
    limit = ipqp.solve(PROBLEM).iterations + 2
    result = ipqp.solve(PROBLEM, vertex=True, max_iter=limit)
    assert_first_answer_is_kept(result)
    assert (result.iterations, result.vertex_iterations) == (limit, 2)


def test_time_limit_covers_the_search():
    last = ipqp.solve(PROBLEM).iterations + 2

    def let_time_pass(row):
        time.sleep(1.0 * (row.iteration == last))

    result = ipqp.solve(PROBLEM, vertex=True, time_limit=1.0, callback=let_time_pass)
    assert_first_answer_is_kept(result)
    assert result.iterations == last


@pytest.mark.parametrize(
    ("step", "error"), [("analyse", ipqp.TooLargeError), ("factor", ipqp.kkt.FactorizationError)]
)
def test_a_backend_that_fails_in_the_search_leaves_the_optimal_answer(step, error):
    made = []

    class Failing(Dense):
        def __init__(self):
            super().__init__()
            if made:
                setattr(self, step, self.fail)
            made.append(self)

        def fail(self, system):
            raise error("no more")

    result = ipqp.solve(PROBLEM, Failing, vertex=True)
    assert_optimal(PROBLEM, result)
    assert not result.vertex and len(made) > 1


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (planted.infeasible(0), {}),
        (planted.unbounded(0), {}),
        (PROBLEM, {"max_iter": 1}),
        (ipqp.Problem([[-1, 0], [0, 0]], [0.1, 0], lb=-1, ub=1), {"nonconvex": True}),
    ],
)
def test_other_statuses_are_left_alone(problem, settings):
    result = ipqp.solve(problem, vertex=True, **settings)
    assert_identical(result, ipqp.solve(problem, **settings))
    assert not result.vertex


def test_the_search_repeats_and_leaves_the_global_random_state_alone():
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    assert_identical(ipqp.solve(PROBLEM, vertex=True), ipqp.solve(PROBLEM, vertex=True))
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002


def test_updates_and_warm_starts():
    solver = ipqp.Solver(PROBLEM, vertex=True)
    for seed in range(4):
        solver.update(c=tied.assignment(seed).c)
        result = solver.solve(warm_start=True)
        assert_vertex(solver.problem, result)
        assert_vertex(solver.problem, solver.solve(warm_start=result))
    assert not solver.solve(vertex=False).vertex


def test_a_warm_start_does_not_keep_its_idle_loop():
    problem = ipqp.Problem(None, [0, 0], [[1, -1]], 1, 1, 0, 1000)
    result = ipqp.solve(problem, vertex=True, warm_start=([1000, 999], None, None))
    assert_close(result.x, [1, 0], 1e-12)


def test_the_setting_is_checked():
    with pytest.raises(ipqp.InputError, match="vertex must be True or False"):
        ipqp.solve(PROBLEM, vertex="yes")


def test_pickles_from_before_the_setting_open():
    solver, result = ipqp.Solver(PROBLEM, max_iter=99), ipqp.solve(PROBLEM)
    del vars(solver.settings)["vertex"], vars(result)["vertex"]
    solver, result = pickle.loads(pickle.dumps((solver, result)))
    assert not result.vertex and not solver.solve().vertex
    assert solver.solve(vertex=True).vertex
