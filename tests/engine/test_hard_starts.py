"""Models whose solution lies far from where a plain start would put it."""

import numpy as np
import scipy.sparse as sp
from oracle import assert_optimal
from workloads import seasonal_store

import ipqp

inf = np.inf


def solve_without_a_restart(problem, capsys):
    result = ipqp.solve(problem, verbose=True)
    log = capsys.readouterr().out
    assert_optimal(problem, result)
    assert "stalled" not in log
    assert "testing" not in log
    return result


def test_a_start_at_zero_does_not_hug_its_bounds(capsys):
    """A maximum closure under a budget: x = 0 meets every row, and lies on nearly all of them."""
    rng, n, m = np.random.default_rng(0), 1500, 4000
    first = rng.integers(0, n - 30, m)
    columns = np.c_[first, first + rng.integers(1, 30, m)].ravel()
    order = sp.csr_array((np.tile([1.0, -1.0], m), (np.arange(m).repeat(2), columns)), (m, n))
    prices = 10 ** rng.uniform(3, 7, n)
    A, u = sp.vstack([order, sp.csr_array(prices[None, :])]), np.r_[np.zeros(m), prices.sum() / 10]
    problem = ipqp.Problem(None, -1.0 * (rng.random(n) < 0.3), A, u=u, lb=0, ub=1)
    assert solve_without_a_restart(problem, capsys).iterations < 30


def test_a_store_that_fills_over_a_season(capsys):
    assert solve_without_a_restart(seasonal_store(), capsys).iterations < 30


def test_a_network_whose_arcs_differ_widely_in_curvature(capsys):
    rng, nodes, arcs = np.random.default_rng(0), 300, 900
    # A ring of flat arcs can carry any flow back, so the stiff ones stay nearly empty.
    tails = np.r_[np.arange(nodes), rng.integers(0, nodes, arcs - nodes)]
    lengths = np.r_[np.ones(nodes, int), rng.integers(1, 9, arcs - nodes)]
    ends = np.c_[tails, (tails + lengths) % nodes].ravel()
    A = sp.csr_array((np.tile([1.0, -1.0], arcs), (ends, np.arange(arcs).repeat(2))), (nodes, arcs))
    is_flat = (np.arange(arcs) < nodes) | (rng.random(arcs) < 0.25)
    least = np.where(is_flat, 10 ** rng.uniform(4, 11, arcs), 0)
    Q = sp.diags_array(np.where(is_flat, 1 / (least + 1), 2))
    problem = ipqp.Problem(Q, np.zeros(arcs), A, 0, 0, lb=least)
    result = solve_without_a_restart(problem, capsys)
    # A start that spreads the flows over the stiff arcs costs a hundred times the optimum.
    assert result.history[0].objective < 10 * result.objective
