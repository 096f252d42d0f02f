"""The life of the MPI ranks: how they start, are reused, end, and are lost."""

import os
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import planted
import pytest
from child import in_child, passes_after_fork, point_cloud, run_python
from oracle import assert_close, assert_optimal

import ipqp
from ipqp.testing import BackendConformance

psutil = pytest.importorskip("psutil")
mumps = pytest.importorskip("ipqp.backends.mumps", exc_type=ipqp.BackendUnavailableError)
if sys.platform != "linux":
    pytest.skip("reads Linux's process state", allow_module_level=True)

SMALL = planted.solvable(0).problem
SHARED = point_cloud(3000)  # Its factor is large enough to be spread.


class OnTwo(mumps.Mumps):
    ranks = 2


@pytest.fixture(autouse=True)
def no_ranks_from_other_tests():
    mumps.close()
    yield
    mumps.close()


def ranks():
    """This process's ranks, in their order."""
    found = [
        p
        for p in psutil.Process().children(recursive=True)
        if "OMPI_COMM_WORLD_RANK" in p.environ()
    ]
    return sorted(found, key=lambda rank: rank.environ()["OMPI_COMM_WORLD_RANK"])


def assert_gone(processes, seconds=20):
    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + seconds
    while any(map(is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_alive, processes))


class TestSharedConformance(BackendConformance):
    """Its problems are so small that rank 0 would otherwise factor them alone."""

    backend = OnTwo
    test_eight_threads_get_the_answers_of_one = None  # The order of MPI's messages moves last bits.

    @pytest.fixture(autouse=True)
    def no_ranks_from_other_tests(self, monkeypatch):
        monkeypatch.setattr(mumps.backend, "SHARED_ENTRIES", 0)
        monkeypatch.setattr(OnTwo, "close", OnTwo.release)  # It saves a launch for each test.


def test_a_solver_keeps_its_ranks_through_a_new_analysis_and_ends_them(capsys):
    with ipqp.Solver(SHARED, OnTwo) as solver:
        assert_optimal(SHARED, solver.solve(verbose=True))
        assert "on 2 of 2 ranks" in capsys.readouterr().out
        first = ranks()
        solver.update(lb=np.where(np.arange(SHARED.n) % 2, -np.inf, -0.1))
        assert_optimal(solver.problem, solver.solve())
        assert ranks() == first and len(first) == 2
    assert_gone(first, seconds=0)
    assert psutil.Process().children() == [] and "mpi4py.MPI" not in sys.modules


def test_a_solver_ends_its_ranks_though_no_variable_is_left_to_factor():
    with ipqp.Solver(ipqp.Problem(np.eye(2), [1, 1], [[1, 2]], 1, 1, lb=0), OnTwo) as solver:
        solver.update(lb=[1, 0], ub=[1, 0])
        assert_close(solver.solve().x, [1, 0])
    assert psutil.Process().children() == []


def test_single_solves_share_ranks_that_idle_until_they_are_closed():
    assert_optimal(SMALL, ipqp.solve(SMALL, OnTwo))
    first = ranks()
    assert_optimal(SHARED, ipqp.solve(SHARED, OnTwo))
    assert ranks() == first
    mumps.close()
    assert_gone(first, seconds=0)


def test_closing_one_solver_leaves_the_ranks_to_another():
    with ipqp.Solver(SHARED, OnTwo) as staying:
        with ipqp.Solver(SMALL, OnTwo) as leaving:
            leaving.solve()
            first = ranks()
        assert_optimal(SHARED, staying.solve())
        assert ranks() == first
        mumps.close()
        assert_optimal(SHARED, staying.solve())


def test_the_environment_sets_the_count_and_the_launcher(monkeypatch, tmp_path):
    script = tmp_path / "my launcher"
    script.write_text(
        '#!/bin/sh\necho "$1" > "$0.used"\nshift\nexec mpiexec --oversubscribe "$@"\n'
    )
    script.chmod(0o700)
    monkeypatch.setenv("IPQP_MUMPS_RANKS", "3")
    monkeypatch.setenv("IPQP_MUMPS_LAUNCHER", f"'{script}' hello -n {{ranks}}")
    assert_optimal(SHARED, ipqp.solve(SHARED, "mumps"))
    assert (len(ranks()), (tmp_path / "my launcher.used").read_text()) == (3, "hello\n")


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("IPQP_MUMPS_RANKS", "0", "must be a positive integer, not '0'"),
        ("IPQP_MUMPS_RANKS", "two", "must be a positive integer, not 'two'"),
        ("IPQP_MUMPS_LAUNCHER", "'mpiexec", "is not a command"),
        ("IPQP_MUMPS_LAUNCHER", "no-such-launcher -n 2", "cannot find the launcher"),
        ("IPQP_MUMPS_LAUNCHER", "sh -c 'echo queue is full'", "(?s)ended before .*queue is full"),
        ("IPQP_MUMPS_LAUNCHER", "sh -c '\"$@\"' {ranks}", "connected 1 of 2 ranks"),
    ],
)
def test_a_launch_that_fails_says_why(variable, value, message, monkeypatch):
    monkeypatch.setenv("IPQP_MUMPS_RANKS", "2")
    monkeypatch.setenv(variable, value)
    with pytest.raises(ipqp.InputError, match=message):
        ipqp.solve(SMALL, "mumps")
    assert psutil.Process().children() == []


def test_a_launcher_that_cannot_be_run_says_why(monkeypatch, tmp_path):
    script = tmp_path / "launcher"
    script.write_text("no interpreter is named")
    script.chmod(0o700)
    monkeypatch.setenv("IPQP_MUMPS_LAUNCHER", str(script))
    with pytest.raises(ipqp.BackendUnavailableError, match="Exec format error"):
        ipqp.solve(SMALL, "mumps")


def test_it_is_not_available_without_a_launcher(monkeypatch, tmp_path):
    assert "mumps" in ipqp.available_backends()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "mumps" not in ipqp.available_backends()


def test_the_ranks_start_in_an_unusual_environment(monkeypatch, tmp_path_factory):
    folder = tmp_path_factory.getbasetemp() / ("問" * 28)  # Too many bytes for a socket's path.
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("PYTHONSAFEPATH", "1")
    monkeypatch.setenv("IPQP_MUMPS_LAUNCHER", " ")
    assert_optimal(SMALL, ipqp.solve(SMALL, OnTwo))


def test_the_time_limit_ends_the_wait_for_another_threads_launcher(monkeypatch, tmp_path):
    monkeypatch.setenv("IPQP_MUMPS_LAUNCHER", f"sh -c 'touch {tmp_path}/began; sleep 100'")
    is_done = threading.Event()
    options = {"callback": lambda _: is_done.is_set()}
    first = threading.Thread(target=ipqp.solve, args=(SMALL, "mumps"), kwargs=options)
    first.start()
    while first.is_alive() and not (tmp_path / "began").exists():
        time.sleep(0.01)
    assert ipqp.solve(SMALL, "mumps", time_limit=0.3).status == "time_limit"
    assert first.is_alive()
    is_done.set()
    first.join()


def test_a_callback_may_solve_while_the_ranks_start(monkeypatch):
    monkeypatch.setenv("IPQP_MUMPS_LAUNCHER", "sh -c 'sleep 0.6; exec mpiexec -n 1 \"$@\"' sh")
    inner = []

    def solve_once(_):
        if not inner:
            inner.append(ipqp.solve(SMALL, "mumps"))

    assert_optimal(SHARED, ipqp.solve(SHARED, "mumps", callback=solve_once))
    assert_optimal(SMALL, inner[0])
    mumps.close()
    assert psutil.Process().children() == []


def test_the_time_limit_ends_the_wait_for_a_launcher(monkeypatch):
    monkeypatch.setenv("IPQP_MUMPS_LAUNCHER", "sh -c 'sleep 100'")
    assert ipqp.solve(SMALL, "mumps", time_limit=0.3).status == "time_limit"
    assert psutil.Process().children() == []


def test_the_link_is_private_and_then_leaves_no_trace(monkeypatch, tmp_path):
    look = f'stat -c %a "$(dirname "$2")" > {tmp_path}/mode; exec mpiexec -n 1 "$0" "$@"'
    monkeypatch.setenv("IPQP_MUMPS_LAUNCHER", f"sh -c '{look}'")
    with ipqp.Solver(SMALL, "mumps"):
        assert (tmp_path / "mode").read_text() == "700\n"
        assert not Path(ranks()[0].cmdline()[-1]).parent.exists()


def test_no_local_rank_listens_on_a_port():
    before = psutil.Process().net_connections()
    with ipqp.Solver(SHARED, OnTwo):
        sockets = [link for rank in ranks() for link in rank.net_connections()]
        assert not [link for link in sockets if link.status == psutil.CONN_LISTEN]
        assert psutil.Process().net_connections() == before


def test_the_inertia_comes_from_the_ranks():
    Q = SHARED.Q.tolil()
    Q[7, 8] = Q[8, 7] = 50
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(SHARED.replace(Q=Q), OnTwo)


@pytest.mark.parametrize(
    ("rank", "fate"), [(0, "kill"), (1, "kill"), (0, "suspend"), (1, "suspend")]
)
@in_child()
def test_a_lost_rank_gives_an_error_and_the_next_solve_new_ranks(rank, fate):
    def strike(row):
        if row.iteration == 2:
            getattr(first[rank], fate)()

    with ipqp.Solver(SHARED, OnTwo) as solver:
        first = ranks()
        with pytest.raises(ConnectionError, match="lost an MPI rank"):
            solver.solve(callback=strike)
        assert_gone(first)
        assert_optimal(SHARED, solver.solve())


@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), 9)"])
def test_no_rank_outlives_its_caller(ending):
    _, output = run_python(f"""
import os, test_mumps_ranks as t
solver = t.ipqp.Solver(t.SHARED, t.OnTwo)
print(*(child.pid for child in t.psutil.Process().children(recursive=True)), flush=True)
{ending}
""")
    pids = list(map(int, output.split()))
    assert len(pids) == 4  # The keeper, the launcher and two ranks.
    assert_gone([process for process in psutil.process_iter() if process.pid in pids])


def test_a_waiting_launcher_does_not_outlive_its_caller(tmp_path):
    note = tmp_path / "note"
    launcher = f"sh -c 'echo $3 > {note}; kill -9 $CALLER; sleep 100' sh"
    run_python(
        "import os, ipqp, planted; os.environ['CALLER'] = str(os.getpid())\n"
        "ipqp.solve(planted.solvable(0).problem, 'mumps')",
        IPQP_MUMPS_LAUNCHER=launcher,
    )
    link = note.read_text().strip()
    # Both the keeper and the launcher have the link among their arguments.
    assert_gone([p for p in psutil.process_iter(["cmdline"]) if link in (p.info["cmdline"] or ())])
    assert not Path(link).parent.exists()


def test_closing_waits_for_the_ranks_of_a_killed_launcher():
    with ipqp.Solver(SHARED, OnTwo):
        first = ranks()
        first[0].parent().kill()
    assert_gone(first, seconds=0)


def test_a_loss_is_reported_only_to_the_solvers_that_had_the_rank():
    with ipqp.Solver(SHARED, OnTwo) as solver:
        (keeper,) = psutil.Process().children()
        ranks()[1].kill()
        os.waitid(os.P_PID, keeper.pid, os.WEXITED | os.WNOWAIT)
        assert_optimal(SMALL, ipqp.solve(SMALL, OnTwo))
        with pytest.raises(ConnectionError, match="lost an MPI rank"):
            solver.solve()


@in_child()
def test_a_signal_handler_may_close_the_ranks_during_a_request():
    def freeze_and_close(row):
        if row.iteration == 1:
            first[1].suspend()
            signal.setitimer(signal.ITIMER_REAL, 0.5)

    signal.signal(signal.SIGALRM, lambda *_: mumps.close())
    with ipqp.Solver(SHARED, OnTwo) as solver:
        first = ranks()
        with pytest.raises(ConnectionError, match="closed during a solve"):
            solver.solve(callback=freeze_and_close)
        assert_gone(first, seconds=0)


@in_child()
def test_ctrl_c_during_a_request_ends_the_ranks_and_leaves_the_solver_usable():
    def freeze_and_interrupt(row):
        if row.iteration == 1:
            first[1].suspend()
            signal.setitimer(signal.ITIMER_REAL, 0.5)

    signal.signal(signal.SIGALRM, signal.default_int_handler)
    with ipqp.Solver(SHARED, OnTwo) as solver:
        first = ranks()
        with pytest.raises(KeyboardInterrupt):
            solver.solve(callback=freeze_and_interrupt)
        assert_gone(first)
        assert_optimal(SHARED, solver.solve())


@in_child()
def test_a_forked_child_starts_ranks_of_its_own():
    def solve_in_child():
        assert_close(solver.solve().x, expected)
        assert len(ranks()) == 2
        solver.close()

    with ipqp.Solver(SHARED, OnTwo) as solver:
        expected, first = solver.solve().x, ranks()
        assert passes_after_fork(solve_in_child)
        assert_close(solver.solve().x, expected)
        assert ranks() == first
