"""Reading a 50 MB model file, beside HiGHS's reader."""

import numpy as np
import pytest
import scipy.sparse as sp

from ipqp import Problem, read, write

FILE_BYTES = 50_000_000
ENTRIES_PER_COLUMN = 8


def random_problem(n):
    """Its numbers have all 17 digits, which is the harder case for ipqp."""
    rng, m = np.random.default_rng(0), n // 2

    def numbers(size):
        return rng.uniform(1, 10, size)

    columns = np.repeat(np.arange(n), ENTRIES_PER_COLUMN)
    rows = rng.integers(m, size=len(columns))
    A = sp.coo_array((numbers(len(rows)), (rows, columns)), shape=(m, n))
    band = -numbers(n - 1)
    Q = sp.diags_array([band, 20 + numbers(n), band], offsets=[-1, 0, 1])
    return Problem(Q, numbers(n), A, u=numbers(m), lb=0, ub=numbers(n))


@pytest.fixture(scope="module", params=["mps", "lp"])
def model(request, tmp_path_factory):
    """A small file of the same kind tells how many variables make up the size."""
    path, sample = tmp_path_factory.mktemp("reading") / f"model.{request.param}", 2000
    write(random_problem(sample), path)
    problem = random_problem(sample * FILE_BYTES // path.stat().st_size)
    write(problem, path)
    yield path, problem, f"read 50 MB of {request.param.upper()}"
    path.unlink()


def test_ipqp(benchmark, model):
    path, problem, benchmark.group = model
    found = benchmark.pedantic(read, (path,), rounds=2)
    assert (found.A - problem.A).count_nonzero() == (found.Q - problem.Q).count_nonzero() == 0


def test_highspy(benchmark, model):
    highs = pytest.importorskip("highspy").Highs()
    highs.silent()
    path, problem, benchmark.group = model
    benchmark.pedantic(highs.readModel, (str(path),), rounds=2)
    assert (highs.getNumCol(), highs.getNumNz()) == (problem.n, problem.A.nnz)
