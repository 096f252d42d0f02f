"""Sequential quadratic programming: the point of two discs' overlap with the least log-sum-exp.

Each subproblem takes the Lagrangian's Hessian and the linearised constraints at the present point.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

import ipqp

SLOPES = np.array([[1.0, 3.0], [1.0, -1.0], [-0.2, 0.5]])
CENTRES, RADII = np.array([[0.0, 0.0], [1.0, 1.0]]), np.array([1.0, 1.3])


def objective(x):
    return logsumexp(SLOPES @ x)


def margins(x):
    """They are positive inside the discs."""
    return RADII**2 - ((x - CENTRES) ** 2).sum(axis=1)


def subproblem(x, y):
    shares = softmax(SLOPES @ x)
    gradient = shares @ SLOPES
    hessian = (SLOPES.T * shares) @ SLOPES - np.outer(gradient, gradient) + 2 * y.sum() * np.eye(2)
    return {"Q": hessian, "c": gradient, "A": -2 * (x - CENTRES), "l": -margins(x)}


def merit(x, penalty):
    return objective(x) + penalty * np.maximum(-margins(x), 0).sum()


x, y = np.array([2.0, -1.0]), np.ones(2)
solver = ipqp.Solver(ipqp.Problem(**subproblem(x, y)))
print("   objective  violation       step")
for _ in range(30):
    result = solver.solve(warm_start=True)
    assert result.status == "optimal"
    step, y = result.x, result.y
    print(f"{objective(x):12.8f}{max(0, *-margins(x)):11.1e}{abs(step).max():11.1e}")
    if abs(step).max() < 1e-7:
        break
    penalty = 2 * y.max() + 1
    while merit(x + step, penalty) > merit(x, penalty):
        step = step / 2
    x = x + step
    solver.update(**subproblem(x, y))

print("x =", x.round(6), " multipliers =", y.round(6))
expected = minimize(objective, [0, 0], constraints={"type": "ineq", "fun": margins}, tol=1e-12)
assert np.allclose(x, expected.x, atol=1e-5), "SciPy finds another point"
