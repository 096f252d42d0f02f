"""The time limit, the callback and Ctrl-C act in every stage, and not only between iterates."""

import math
import os
import signal
import threading
import time
from functools import cache

import numpy as np
import planted
import pytest
from child import in_child, tangle
from oracle import BACKENDS, assert_optimal, each_backend_of
from textbook import Textbook

import ipqp
from ipqp.backends.common import memory
from ipqp.engine.parameters import QUIET_SECONDS

SPARSE = [name for name in BACKENDS if name not in ("auto", "dense", "gauss")]
# It takes seconds to order, and a solve that got to the end of that would refuse it.
HOPELESS = cache(lambda: tangle(300_000))


@pytest.fixture(autouse=True)
def one_gigabyte(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**9)


@each_backend_of(SPARSE)
def test_time_limit_ends_the_analysis(backend):
    result = ipqp.solve(HOPELESS(), backend, time_limit=0.1)
    assert (result.status, result.iterations, result.history) == ("time_limit", 0, [])
    assert np.isfinite(np.r_[result.x, result.y, result.z, result.objective]).all()
    assert result.backend == backend
    assert result.dual_residual == abs(HOPELESS().c).max()


def test_callback_ends_the_analysis_and_the_start_is_kept():
    rows, start = [], (np.full(HOPELESS().n, 0.05), None, None)
    result = ipqp.solve(HOPELESS(), warm_start=start, callback=lambda row: rows.append(row) or True)
    assert (result.status, result.history) == ("stopped", [])
    assert (result.x == 0.05).all()
    [row] = rows
    assert row.iteration == 0 and all(map(math.isnan, row[1:]))


@pytest.mark.parametrize("entry", ["solve", "Solver"])
@in_child()
def test_ctrl_c_ends_the_analysis(entry):
    problem, looks = HOPELESS(), []
    memory.available_bytes = lambda: looks.append(None) or 10**9
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        getattr(ipqp, entry)(problem)
    assert len(looks) <= 1, "the analysis went on to its check of the factor's size"


def test_a_hopeless_factor_is_refused_without_metis(monkeypatch):
    monkeypatch.setattr("ipqp.backends.ldl.ordering.metis.nested_dissection", pytest.fail)
    with pytest.raises(ipqp.TooLargeError, match=r"1\.0 GB is available"):
        ipqp.solve(tangle(80_000))


@each_backend_of(SPARSE)
def test_a_factor_beyond_the_memory_is_refused_first(backend, monkeypatch):
    """Each backend's matrix would fit, but not its factor."""
    monkeypatch.setattr(memory, "available_bytes", lambda: 2 * 10**7)
    with pytest.raises(ipqp.TooLargeError, match="factor"):
        ipqp.solve(tangle(8000), backend)


def events_of(problem, slow_call=None, **settings):
    """The result, and a letter for each factorisation and each row, in their order."""

    class Recording(Textbook):
        solves_per_factor = 100

        def factor(self, system):
            if len(events) == slow_call:
                time.sleep(QUIET_SECONDS)
            events.append("F")
            super().factor(system)

    def callback(_):
        events.append("r")
        return stops and slow_call < len(events)

    events, stops = [], settings.pop("stops", False)
    return ipqp.solve(problem, Recording, callback=callback, **settings), "".join(events)


@pytest.mark.parametrize("limit", [{"stops": True}, {"time_limit": QUIET_SECONDS}])
def test_limits_end_polishing_between_its_steps(limit):
    problems = (planted.solvable(seed, n=40, m=10).problem for seed in range(50))
    problem, events = next((p, e) for p in problems if "rFF" in (e := events_of(p)[1]))
    first_step = events.index("rFF") + 1
    result, cut = events_of(problem, first_step, **limit)
    assert result.status == ("stopped" if "stops" in limit else "time_limit")
    assert cut == events[: first_step + 1] + "r"


def test_outer_limits_leave_a_solve_in_the_callback_alone():
    def solve_another(_):
        time.sleep(QUIET_SECONDS)
        inner.append(ipqp.solve(problem, "ldl"))
        time.sleep(QUIET_SECONDS)
        ipqp.gradients(inner[0], inner[0].x)

    inner, problem = [], planted.solvable(0).problem
    assert ipqp.solve(problem, "ldl", time_limit=0, callback=solve_another).status == "time_limit"
    [result] = inner
    assert_optimal(problem, result)


def test_explain_ends_at_a_limit_with_a_conflict_that_may_be_larger():
    result = ipqp.solve(planted.infeasible(0))
    whole, rows = result.explain(), []
    assert whole.irreducible
    for cut in (result.explain(time_limit=0), result.explain(callback=lambda r: [rows.append(r)])):
        assert not cut.irreducible
        assert len(cut.conflict) >= len(whole.conflict)
    assert len(rows) == 1
    with pytest.raises(ipqp.InputError, match="time_limit"):
        result.explain(time_limit=-1)


def test_explain_has_the_time_limit_of_the_solve():
    # Trimming finds this conflict before the first look at the clock.
    problem = ipqp.Problem(None, [1, 1], [[1, 0], [1, 1]], l=[2, 0], lb=0, ub=1)
    [result] = ipqp.solve_many([problem], time_limit=0)
    assert result.status == "infeasible"
    assert not result.explain().irreducible
    assert result.explain(time_limit=60).irreducible
