"""Trace the efficient frontier of a long-only portfolio, one warm start after another."""

import numpy as np
import scipy.sparse as sp

import ipqp

ASSETS, FACTORS, LARGEST_HOLDING = 300, 10, 0.05

rng = np.random.default_rng(0)
loadings = rng.normal(0, 0.1, (FACTORS, ASSETS))
own_variance = rng.uniform(0.01, 0.09, ASSETS)
returns = rng.normal(0.05, 0.03, ASSETS)
covariance = loadings.T @ loadings + np.diag(own_variance)

# The variables are the holdings w and the exposures f = loadings · w, which keeps Q diagonal.
b, free = np.r_[np.zeros(FACTORS), 1], np.full(FACTORS, np.inf)
solver = ipqp.Solver(
    ipqp.Problem(
        Q=sp.diags_array(np.r_[own_variance, np.ones(FACTORS)]),
        c=np.zeros(ASSETS + FACTORS),
        A=sp.block_array([[loadings, -sp.eye_array(FACTORS)], [np.ones((1, ASSETS)), None]]),
        l=b,
        u=b,
        lb=np.r_[np.zeros(ASSETS), -free],
        ub=np.r_[np.full(ASSETS, LARGEST_HOLDING), free],
    )
)

print("appetite  return    risk  holdings  iterations")
for appetite in np.geomspace(0.003, 3, 12):
    solver.update(c=np.r_[-appetite * returns, np.zeros(FACTORS)])
    result = solver.solve(warm_start=True)
    w = result.x[:ASSETS]
    risk, held = np.sqrt(w @ covariance @ w), np.sum(w > 1e-4)
    print(f"{appetite:8.3f}{returns @ w:8.2%}{risk:8.2%}{held:10}{result.iterations:12}")

    # At the optimum, no allowed portfolio is cheaper at the margin: not even the cheapest assets.
    margin = covariance @ w - appetite * returns
    cheapest = LARGEST_HOLDING * np.sort(margin)[: round(1 / LARGEST_HOLDING)].sum()
    assert result.status == "optimal" and abs(margin @ w - cheapest) < 1e-6
