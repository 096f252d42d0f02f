"""The default backend."""

import subprocess
import sys

import numpy as np
import scipy.sparse as sp

import ipqp
from ipqp.backends.ldl import LDL
from ipqp.pipeline import registry


def transport(side):
    ones, identity = np.ones((1, side)), sp.eye_array(side)
    A = sp.vstack([sp.kron(identity, ones), sp.kron(ones, identity)])
    return ipqp.Problem.standard(sp.eye_array(side**2), np.zeros(side**2), A, np.ones(2 * side))


def test_the_result_names_the_backend_that_did_the_work(monkeypatch):
    analysed, analyse = [], LDL.analyse

    def record(self, system):
        analysed.append((system.n, system.m))
        analyse(self, system)

    monkeypatch.setattr(LDL, "analyse", record)
    result = ipqp.solve(transport(20))
    assert result.backend == "ldl"
    assert analysed == [(400, 40)]
    np.testing.assert_allclose(result.x, 1 / 20, rtol=1e-6)
    np.testing.assert_array_equal(result.x, ipqp.solve(transport(20), backend="ldl").x)


def test_the_log_states_the_reduction(capsys):
    ipqp.solve(transport(20), verbose=True)
    assert "ldl: 400 diagonal pivots, then 40 " in capsys.readouterr().out


def test_the_engine_gets_the_compiled_kernel():
    assert registry.create("auto")._is_compiled


def test_a_small_problem_loads_no_optional_library():
    script = (
        "import sys, scipy.sparse; before = set(sys.modules);"  # An old SciPy loads linalg itself.
        "import ipqp; ipqp.solve(ipqp.Problem.standard(None, [1, 2], [[1, 1]], [1]));"
        "print({'pypardiso', 'sksparse', 'pymetis', 'scipy.linalg'} & set(sys.modules) - before)"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert output.stdout.strip() == b"set()"
