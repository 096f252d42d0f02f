"""The calls to MUMPS. They run in a child, since they load MPI."""

import pytest
from child import run_python

import ipqp

pytest.importorskip("ipqp.backends.mumps", exc_type=ipqp.BackendUnavailableError)

# A cluster overflows its workspace by how it schedules fronts. Here, delayed pivots do.
OVERFLOW = """
import numpy as np, scipy.sparse as sp
from mpi4py import MPI
from ipqp.backends.mumps.program import matrix

side = 40
line = sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
grid, diagonal = sp.kronsum(line, line), np.full(side**2, 1e-3)
lower = sp.tril(grid + sp.eye_array(side**2), format="csc")
factors = matrix.Matrix(MPI.COMM_SELF, False)
factors._context.set_cntl(matrix.PIVOT_THRESHOLD, 0.5)
factors.analyse(lower.indptr, lower.indices, np.random.default_rng(0).permutation(side**2))
factors.factor(lower.data, diagonal - 1)
assert factors.error()[0] == 0
margin = factors._context.get_icntl(matrix.WORKSPACE_MARGIN)
assert margin > matrix.CONTROLS[matrix.WORKSPACE_MARGIN]
x = factors.solve(np.ones(side**2))
np.testing.assert_allclose(grid @ x + diagonal * x, 1, rtol=1e-8)
factors.free()
"""


def test_a_workspace_that_overflows_is_enlarged():
    code, output = run_python(OVERFLOW, OMPI_MCA_pml="ob1", OMPI_MCA_btl="self")
    assert code == 0, output
