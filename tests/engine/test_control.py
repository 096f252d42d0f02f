"""Watching a solve, cutting it short, and surviving a backend's faults."""

import itertools
import signal
import time

import numpy as np
import planted
import pytest
from oracle import (
    assert_close,
    assert_identical,
    assert_optimal,
    every_backend,
    solve_by_interior_steps,
)
from textbook import Textbook

import ipqp

PROBLEM = planted.solvable(0).problem
both_methods = pytest.mark.parametrize("method", ["mehrotra", "basic"])


@every_backend
def test_silent_by_default(backend, capfd):
    for problem in (PROBLEM, planted.infeasible(0), planted.unbounded(0)):
        ipqp.solve(problem, backend)
    assert capfd.readouterr() == ("", "")


def test_verbose_prints_a_summary_an_aligned_table_and_a_closing_line(capsys):
    result = ipqp.solve(PROBLEM, "ldl", verbose=True)
    summary, table, closing = capsys.readouterr().out.split("\n\n")
    header, *rows = table.splitlines()
    assert "20 variables, 12 rows" in summary
    assert "ldl" in summary
    assert {len(row) for row in rows} == {len(header)}
    assert [int(row.split()[0]) for row in rows] == list(range(result.iterations + 1))
    assert_close(float(rows[-1].split()[1]), result.objective)
    assert closing.startswith(f"optimal after {result.iterations} iterations")


@both_methods
@pytest.mark.parametrize("max_iter", [0, 1, 3])
def test_max_iter(max_iter, method):
    result = ipqp.solve(PROBLEM, "ldl", max_iter=max_iter, method=method)
    assert (result.status, result.iterations) == ("iteration_limit", max_iter)
    assert np.isfinite(np.r_[result.x, result.y, result.z, result.objective]).all()


def test_solution_at_the_last_allowed_iteration_is_optimal():
    for backend in ("auto", "ldl"):
        needed = ipqp.solve(PROBLEM, backend).iterations
        assert_optimal(PROBLEM, ipqp.solve(PROBLEM, backend, max_iter=needed))


@pytest.mark.parametrize("build", [planted.infeasible, planted.infeasible_with_a_ray])
def test_limits_hold_through_every_phase_of_a_diagnosis(build):
    problem = build(0)
    for limit in range(ipqp.solve(problem).iterations):
        counted = ipqp.solve(problem, max_iter=limit)
        stopped = ipqp.solve(problem, callback=lambda row, limit=limit: row.iteration == limit)
        assert counted.status in ("iteration_limit", "infeasible")
        assert stopped.status in ("stopped", "infeasible")
        assert max(counted.iterations, stopped.iterations) <= limit


def test_time_limit_acts_within_one_iteration():
    def dawdle(row):
        time.sleep(0.25 * (row.iteration == 2))

    result = ipqp.solve(PROBLEM, "ldl", time_limit=0.2, callback=dawdle)
    assert result.status == "time_limit"
    assert result.iterations <= 3


def test_callback_sees_the_history():
    seen = []
    assert solve_by_interior_steps(PROBLEM, callback=seen.append).history == seen


@every_backend
@pytest.mark.parametrize(
    ("setting", "status", "iterations"),
    [
        ({"max_iter": 1}, "iteration_limit", 1),
        ({"time_limit": 0}, "time_limit", 0),
        ({"callback": lambda row: row.iteration == 1}, "stopped", 1),
    ],
)
def test_solver_is_usable_after_a_limit(setting, status, iterations, backend):
    with ipqp.Solver(PROBLEM, backend) as solver:
        result = solver.solve(**setting)
        assert (result.status, result.iterations) == (status, iterations)
        assert_optimal(PROBLEM, solver.solve(warm_start=True))
        assert_optimal(PROBLEM, solver.solve())


@every_backend
def test_solver_is_usable_after_ctrl_c(backend):
    seen = []

    def press_ctrl_c(row):
        seen.append(row.iteration)
        if row.iteration == 2:
            signal.raise_signal(signal.SIGINT)

    # A process that a script starts in the background inherits an ignored SIGINT.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with ipqp.Solver(PROBLEM, backend) as solver:
        with pytest.raises(KeyboardInterrupt):
            solver.solve(callback=press_ctrl_c)
        signal.signal(signal.SIGINT, handler)
        assert seen == [0, 1, 2]
        assert_optimal(PROBLEM, solver.solve())


def faulty(step, calls, fault):
    """A backend whose method `step` does `fault` in place of its work, on the numbered calls."""
    counter = itertools.count()

    def method(self, *arguments):
        work = fault if next(counter) in calls else getattr(Textbook, step)
        return work(self, *arguments)

    return type("Faulty", (Textbook,), {step: method})


def raising(error):
    def fault(*_):
        raise error

    return fault


def returning(value):
    return lambda _, rhs: np.full_like(rhs, value)


ALWAYS = range(10**9)


@pytest.mark.parametrize("step", ["factor", "solve"])
@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError, RuntimeError])
def test_foreign_exception_passes_through_and_leaves_the_solver_usable(error, step):
    solver = ipqp.Solver(PROBLEM, faulty(step, {3}, raising(error)))
    with pytest.raises(error):
        solver.solve()
    assert_identical(solver.solve(), ipqp.solve(PROBLEM, Textbook))


@both_methods
def test_breakdown_is_answered_with_more_regularisation(method):
    shifts = []

    class Fragile(Textbook):
        def factor(self, system):
            shifts.append(system.column_diagonal.min())
            if len(shifts) in (3, 4):
                raise ipqp.FactorizationError
            super().factor(system)

    assert_optimal(PROBLEM, ipqp.solve(PROBLEM, Fragile, method=method))
    assert shifts[2] < shifts[3] < shifts[4]


@pytest.mark.parametrize("call", range(0, 12, 2))
@pytest.mark.parametrize(
    "fault",
    [*map(returning, [np.nan, np.inf, 1e200, 0]), raising(ipqp.FactorizationError)],
    ids=["nan", "inf", "huge", "zero", "breakdown"],
)
def test_one_bad_solve_is_survived(fault, call):
    assert_optimal(PROBLEM, ipqp.solve(PROBLEM, faulty("solve", {call}, fault)))


@both_methods
@pytest.mark.parametrize(
    ("step", "fault"),
    [
        ("factor", raising(ipqp.FactorizationError)),
        *(("solve", returning(value)) for value in (np.nan, np.inf, 1e200, 1, 0)),
    ],
    ids=["breakdown", "nan", "inf", "huge", "one", "zero"],
)
def test_useless_backend_gives_a_status_and_no_exception(step, fault, method):
    result = ipqp.solve(PROBLEM, faulty(step, ALWAYS, fault), method=method)
    assert result.status in ("numerical_error", "iteration_limit")
    assert (result.x.shape, result.y.shape, result.z.shape) == ((20,), (12,), (20,))


def test_best_iterate_is_returned_when_the_backend_fails_for_good():
    result = ipqp.solve(PROBLEM, faulty("solve", ALWAYS[10:], returning(np.nan)))
    assert result.status in ("numerical_error", "inaccurate")
    assert result.gap < result.history[0].gap / 10


def test_solution_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match=r"entries|length|shape"):
        ipqp.solve(PROBLEM, faulty("solve", ALWAYS, lambda _, rhs: rhs[:-1]))
