"""The calls to MUMPS. They run in a child, since they load MPI."""

from types import SimpleNamespace

import pytest
from child import run_python

import ipqp

mumps = pytest.importorskip("ipqp.backends.mumps", exc_type=ipqp.BackendUnavailableError)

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


# Only the timing of a cluster's messages makes a solve overflow, so this stands in for that. As in
# MUMPS, the workspace is that of the last factorisation, and a failed solve spoils its vector.
OVERFLOW_IN_SOLVE = """
import numpy as np
from mpi4py import MPI
from ipqp.backends.mumps.program import matrix

def solve_with(error, needed_margin):
    def run(job):
        real_run(job)
        if job == matrix.Job.FACTOR:
            margins.append(context.get_icntl(matrix.WORKSPACE_MARGIN))
        if job == matrix.Job.SOLVE and margins[-1] < needed_margin:
            context.id.infog[0] = error

    factors, margins = matrix.Matrix(MPI.COMM_SELF, False), []
    context = factors._context
    real_run, context.run = context.run, run
    factors.analyse(*map(np.int32, ([0, 2, 3], [0, 1, 1], [0, 1])))
    factors.factor(np.array([1.0, 1.0, 0.0]), np.array([1.0, -1.0]))
    outcome = factors.solve(np.array([4.0, -1.0])), factors.error()[0], len(margins)
    factors.free()
    return outcome

for error in (-11, -14, -15, -17, -20):
    x, reported, factorisations = solve_with(error, needed_margin=50)
    assert (reported, factorisations) == (0, 3)
    np.testing.assert_allclose(x, [1, 2])
assert solve_with(-11, needed_margin=np.inf)[1:] == (-11, 1 + matrix.MOST_RETRIES)
assert solve_with(-13, needed_margin=50)[1:] == (-13, 1)
"""


def test_a_solve_that_overflows_is_repeated_on_a_new_factor():
    code, output = run_python(OVERFLOW_IN_SOLVE, OMPI_MCA_pml="ob1", OMPI_MCA_btl="self")
    assert code == 0, output


@pytest.mark.parametrize("error", [-9, -11, -14, -15])
def test_a_workspace_that_stays_too_small_is_too_large_a_problem(error):
    team = SimpleNamespace(request=lambda *message: (error, 0, None))
    backend = mumps.Mumps()
    backend._number = 0
    with pytest.raises(ipqp.TooLargeError, match=f"its error {error}"):
        backend._request(team, "solve")
