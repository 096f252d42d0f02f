"""Tests that could hang, crash or change the process run in one of their own."""

import functools
import os
import signal
import subprocess
import sys
import traceback
from contextlib import suppress

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

import ipqp

SECONDS = 1200 if "ASAN_OPTIONS" in os.environ else 120  # A sanitizer slows the kernels that much.


def in_child(**variables):
    """Run the test in a new interpreter, with these environment variables and a time limit."""

    def decorate(test):
        @functools.wraps(test)
        def run(**arguments):
            call = f"import {test.__module__} as m; m.{test.__name__}.__wrapped__(**{arguments!r})"
            code, output = run_python(call, **variables)
            assert code == 0, output

        return run

    return decorate


def run_python(code, **variables):
    """The exit code and the output. No process that it starts in its own group outlives it."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | variables
    with subprocess.Popen(
        [sys.executable, "-X", "faulthandler", "-c", code],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as child:
        try:
            output, _ = child.communicate(timeout=SECONDS)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
    return child.returncode, output


def passes_after_fork(check):
    pid = os.fork()
    if pid == 0:
        try:
            check()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    return os.waitpid(pid, 0)[1] == 0


def on_graph(links):
    """Smoothing over a graph, between bounds."""
    links = abs(links + links.T)
    Q = sp.diags_array(links.sum(axis=0) + 1) - links
    return ipqp.Problem(Q, np.sin(np.arange(Q.shape[0])), lb=-0.1, ub=0.1)


def _linked_to(others):
    nodes = np.repeat(np.arange(len(others)), others.shape[1])
    return sp.csr_array((np.ones(others.size), (nodes, others.ravel())), (len(others),) * 2)


def point_cloud(size):
    """Nearest neighbours in a cube. From about 30,000 points on, METIS orders them."""
    points = np.random.default_rng(0).random((size, 3))
    return on_graph(_linked_to(KDTree(points).query(points, 9)[1][:, 1:]))


def tangle(size):
    """Random links, which are slow to order, and whose factor has size² / 7 entries."""
    return on_graph(_linked_to(np.random.default_rng(0).integers(0, size, (size, 5))))


def heavy(size=1600):
    """A dense problem on which every backend uses its threads."""
    rng = np.random.default_rng(0)
    root = rng.normal(size=(20, size))
    return ipqp.Problem(root.T @ root + np.eye(size), rng.normal(size=size))
