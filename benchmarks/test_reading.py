"""Reading a 50 MB model file, beside HiGHS's reader."""

import numpy as np
import pytest
import scipy.sparse as sp

from ipqp import Problem, read, write

FILE_BYTES = 50_000_000
ENTRIES_PER_COLUMN = 8


def random_problem(n, decimals):
    rng, m = np.random.default_rng(0), n // 2

    def numbers(size):
        return rng.uniform(1, 10, size).round(decimals)

    columns = np.repeat(np.arange(n), ENTRIES_PER_COLUMN)
    rows = rng.integers(m, size=len(columns))
    A = sp.coo_array((numbers(len(rows)), (rows, columns)), shape=(m, n))
    band = -numbers(n - 1)
    Q = sp.diags_array([band, 20 + numbers(n), band], offsets=[-1, 0, 1])
    return Problem(Q, numbers(n), A, u=numbers(m), lb=0, ub=numbers(n))


@pytest.fixture(scope="module", params=["mps 3", "mps 17", "lp 3", "lp 17"])
def model(request, tmp_path_factory):
    """A small file of the same kind tells how many variables make up the size."""
    ending, decimals = request.param.split()
    path, sample = tmp_path_factory.mktemp("reading") / f"model.{ending}", 2000
    write(random_problem(sample, int(decimals)), path)
    problem = random_problem(sample * FILE_BYTES // path.stat().st_size, int(decimals))
    write(problem, path)
    yield path, problem, f"read 50 MB of {ending.upper()}, numbers of {decimals} decimals"
    path.unlink()


def test_ipqp(benchmark, model):
    path, problem, benchmark.group = model
    found = benchmark.pedantic(read, (path,), rounds=3)
    assert (found.A - problem.A).count_nonzero() == (found.Q - problem.Q).count_nonzero() == 0


def test_highspy(benchmark, model):
    highs = pytest.importorskip("highspy").Highs()
    highs.silent()
    path, problem, benchmark.group = model
    benchmark.pedantic(highs.readModel, (str(path),), rounds=3)
    assert (highs.getNumCol(), highs.getNumNz()) == (problem.n, problem.A.nnz)
