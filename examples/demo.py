"""Choose a portfolio of 50,000 assets under a model of 100 risk factors, and show the log.

minimize    xᵀDx + fᵀf − returnsᵀx        x: holdings, f: exposures to the factors
subject to  f = Fx,  Σx = 1,  0 ≤ x ≤ 0.1%,  4% ≤ each sector's share ≤ 6%
"""

import numpy as np
import scipy.sparse as sp

import ipqp

assets, factors, sectors = 50_000, 100, 20
rng = np.random.default_rng(0)

held = np.repeat(np.arange(assets), 8)  # each asset moves with eight factors
F = sp.coo_array((rng.normal(0, 0.1, held.size), (rng.integers(factors, size=held.size), held)))
membership = sp.coo_array(
    (np.ones(assets), (rng.integers(sectors, size=assets), np.arange(assets)))
)
variances, returns = rng.uniform(0.1, 0.6, assets) ** 2, rng.normal(0.05, 0.02, assets)

problem = ipqp.Problem(
    Q=2 * sp.diags_array(np.r_[variances, np.ones(factors)]),
    c=np.r_[-returns, np.zeros(factors)],
    A=sp.block_array(
        [[F, -sp.eye_array(factors)], [np.ones((1, assets)), None], [membership, None]]
    ),
    l=np.r_[np.zeros(factors), 1, np.full(sectors, 0.04)],
    u=np.r_[np.zeros(factors), 1, np.full(sectors, 0.06)],
    lb=np.r_[np.zeros(assets), np.full(factors, -np.inf)],
    ub=np.r_[np.full(assets, 0.001), np.full(factors, np.inf)],
    name="portfolio",
)
result = ipqp.solve(problem, verbose=True)
assert result.status == "optimal"

x, exposures = result.x[:assets], result.x[assets:]
risk = np.sqrt(variances @ x**2 + exposures @ exposures)
print(f"{np.sum(x > 1e-6):,} assets held, expected return {returns @ x:.2%}, risk {risk:.2%}")
