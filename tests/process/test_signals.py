"""A solve leaves the signals, the C library's generator and the arithmetic as it found them."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from child import in_child, point_cloud, run_python
from oracle import assert_optimal, every_backend

import ipqp
from ipqp.backends.ldl.ordering import metis

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's process state")


def process_state():
    libc, actions = ctypes.CDLL(None), []
    for number in range(1, 32):
        action = ctypes.create_string_buffer(152)
        libc.sigaction(number, None, action)
        # glibc's struct sigaction: the handler and the used part of the mask, and then the flags.
        actions.append(action.raw[:16] + action.raw[136:140])
    keeps_subnormals = np.float64(1e-300) * 1e-10 > 0
    return actions, signal.pthread_sigmask(signal.SIG_BLOCK, []), keeps_subnormals, np.geterr()


@every_backend
@in_child()
def test_process_is_as_it_was(backend):
    libc = ctypes.CDLL(None)
    # A dense backend orders nothing, and could not hold a problem that METIS would.
    problem = point_cloud(900 if backend in ("dense", "gauss") else 30_000)
    signal.signal(signal.SIGTERM, lambda *_: None)
    libc.srand(7)
    expected, before = libc.rand(), process_state()
    libc.srand(7)
    with ipqp.Solver(problem, backend, threads=2) as solver:
        solver.solve(max_iter=0)
    assert process_state() == before
    assert libc.rand() == expected
    assert psutil.Process().children() == []


def when_metis_runs(action):
    def watch():
        while not psutil.Process().children():
            time.sleep(0.001)
        action()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    return watcher


class Terminated(Exception):
    pass


@pytest.mark.parametrize("in_batch", [False, True])
def test_sigterm_reaches_its_handler_during_metis(in_batch):
    pytest.importorskip("pymetis")
    code, output = run_python(f"import test_signals as t; t.terminate_with_handler({in_batch})")
    assert code == 0, output


def terminate_with_handler(in_batch):
    def handler(*_):
        raise Terminated

    problem = point_cloud(60_000)
    signal.signal(signal.SIGTERM, handler)
    when_metis_runs(lambda: os.kill(os.getpid(), signal.SIGTERM))
    with pytest.raises(Terminated):
        ipqp.solve_many([problem]) if in_batch else ipqp.solve(problem)
    assert psutil.Process().children() == []
    assert signal.pthread_sigmask(signal.SIG_BLOCK, []) == set()


def test_default_sigterm_ends_the_program_and_its_helper(tmp_path):
    pytest.importorskip("pymetis")
    (tmp_path / "pymetis.py").write_text("import time; time.sleep(1000)")
    code, output = run_python(f"import test_signals as t; t.terminate({str(tmp_path)!r})")
    assert code == -signal.SIGTERM
    for _ in range(200):
        try:
            if psutil.Process(int(output)).status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    psutil.Process(int(output)).kill()
    pytest.fail("the helper outlived its parent")


def terminate(folder_of_endless_metis):
    def report_and_terminate():
        print(psutil.Process().children()[0].pid, flush=True)
        os.kill(os.getpid(), signal.SIGTERM)

    sys.path.insert(0, folder_of_endless_metis)
    when_metis_runs(report_and_terminate)
    ipqp.solve(point_cloud(60_000))


PATH = np.array([0, 1, 3, 4], np.int32), np.array([1, 0, 2, 1], np.int32)


@pytest.mark.parametrize("moment", ["before", "after"])
@in_child()
def test_a_signal_while_the_helper_starts_leaves_no_process(moment):
    def handler(*_):
        raise Terminated

    def signal_if(is_due):
        if is_due:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGTERM)
            time.sleep(0.2)

    def start(*arguments, **options):
        signal_if(moment == "before")
        helper = real_start(*arguments, **options)
        signal_if(moment == "after")
        return helper

    real_start, subprocess.Popen = subprocess.Popen, start
    metis.find_spec = lambda _: True
    signal.signal(signal.SIGTERM, handler)
    with pytest.raises(Terminated):
        metis.nested_dissection(*PATH)
    assert psutil.Process().children() == []


def test_other_threads_run_during_metis(tmp_path, monkeypatch):
    """This METIS can finish only after another thread has seen it start."""
    started, seen = tmp_path / "started", tmp_path / "seen"
    (tmp_path / "pymetis.py").write_text(f"""
import os, time
CSRAdjacency = Options = lambda *given, **named: None
def nested_dissection(*given, **named):
    open({str(started)!r}, "w").close()
    for _ in range(2000):
        if os.path.exists({str(seen)!r}):
            return [2, 0, 1], None
        time.sleep(0.01)
""")
    monkeypatch.syspath_prepend(tmp_path)

    def answer():
        while not started.exists():
            time.sleep(0.01)
        seen.touch()

    threading.Thread(target=answer, daemon=True).start()
    assert metis.nested_dissection(*PATH).tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    "source",
    [
        "raise ImportError",
        "import os; os.abort()",
        "CSRAdjacency = Options = lambda *a, **k: None\n"
        "def nested_dissection(*a, **k): return [0, 0, 7], None",
    ],
)
def test_a_failing_helper_gives_no_order(source, tmp_path, monkeypatch):
    (tmp_path / "pymetis.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert metis.nested_dissection(*PATH) is None


@pytest.mark.parametrize("executable", ["", "/no/such/python", "/usr/bin/uwsgi"])
def test_no_helper_starts_without_an_interpreter(executable, monkeypatch):
    monkeypatch.setattr(sys, "executable", executable)
    assert metis.nested_dissection(*PATH) is None


@pytest.mark.parametrize(
    ("size", "is_installed", "uses_metis"),
    [(30_000, True, True), (30_000, False, False), (5000, True, False)],
)
def test_metis_orders_where_it_can_and_pays(size, is_installed, uses_metis, monkeypatch, capsys):
    if is_installed:
        pytest.importorskip("pymetis")
    else:
        monkeypatch.setitem(sys.modules, "pymetis", None)
    problem = point_cloud(size)
    assert_optimal(problem, ipqp.solve(problem, verbose=True))
    assert ("by METIS" in capsys.readouterr().out) == uses_metis
