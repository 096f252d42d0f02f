"""Solve the examples of Roumili, Keraghel and Yassine, and print them beside the paper's values.

Several are misprinted. Each problem here is the one that gives the printed answer.
"""

from typing import NamedTuple

import numpy as np

import ipqp


class Example(NamedTuple):
    problem: ipqp.Problem
    x: list[float]
    y: list[float]
    objective: float


def example_1(t3_t4_bound: float = 2) -> ipqp.Problem:
    """The paper prints the bound on t₃ and t₄ as 1."""
    A = [
        [1, 2, 8, 1, 3, 5],
        [-8, -4, -2, 2, 4, -1],
        [2, 0.5, 0.2, -3, -1, -4],
        [0.2, 2, 0.1, -4, 2, 2],
        [-0.1, -0.5, 2, 5, -5, 3],
    ]
    Q, c = np.diag([1, 0, 0, 0, 0, 0]), [6.5, -1, -2, -3, -2, -1]
    ub = [None, None, None, t3_t4_bound, t3_t4_bound, 2]
    return ipqp.Problem(Q, c, A, u=[26, -11, 24, 12, 3], lb=0, ub=ub)


def example_2(weight: float, cost: float, slack_cost: float = 0) -> ipqp.Problem:
    """Minimize ½ weight·‖x‖² + cost·Σx + slack_cost·Σs subject to Ax + s = b and x, s ≥ 0."""
    A = [
        [-3, 7, 0, -5, 1, 1],
        [7, 0, -5, 1, 1, 0],
        [0, -5, 1, 1, 0, 2],
        [-5, 1, 1, 0, 1, -1],
        [1, 1, 0, 2, -1, -1],
    ]
    Q, c = np.diag([weight] * 6 + [0] * 5), [cost] * 6 + [slack_cost] * 5
    return ipqp.Problem.standard(Q, c, np.hstack([A, np.eye(5)]), [-5, 2, -1, -3, 5])


def example_3() -> ipqp.Problem:
    """Not convex: the printed point is one of many stationary ones, and any vertex gives 0."""
    products = np.eye(10, k=1) + np.eye(10, k=2)
    for i, j in [(1, 9), (1, 10), (2, 10), (1, 5), (4, 7)]:
        products[i - 1, j - 1] = 1
    return ipqp.Problem.standard(products + products.T, np.zeros(10), np.ones((1, 10)), [1])


CONVEX_EXAMPLES = {
    "Example 1": Example(
        example_1(),
        [0, 7.987342, 0.253165, 2, 2, 0],
        [-0.246835, 0, 0, -0.253165, 0],
        -18.493671,
    ),
    "Example 2, case 1": Example(
        example_2(weight=1, cost=0),
        [1.010453, 0.749129, 1.303136, 1.442509, 0, 0],
        [-0.661232, -0.646117, -1.217533, -0.709915, 0],
        2.6806,
    ),
    "Example 2, case 2": Example(
        example_2(weight=1, cost=-2, slack_cost=-2),
        [1.715685, 0.965687, 2.397060, 1.431373, 0.544120, 0],
        [-7.862744, -3.183211, -13.518993, -2, -11.590071],
        -11.4675,
    ),
    "Example 2, case 3": Example(
        example_2(weight=2, cost=-4, slack_cost=-4),
        [1.715685, 0.965687, 2.397060, 1.431373, 0.544120, 0],
        [-15.725487, -6.366421, -27.037984, -4, -23.180141],
        -22.935,
    ),
    "Example 2, case 4": Example(
        example_2(weight=0, cost=-1),
        [2.05, 1.3, 3.4, 2.1, 2.55, 0],
        [-13, -4.8, -22.4, -2.6, -19.4],
        -11.4,
    ),
}
NONCONVEX_EXAMPLE = Example(
    example_3(), [0, 0.249335, 0.25, 0, 0.000665, 0.017431, 0, 0.25, 0.232568, 0], [0.25], 0.12501
)


def show(title: str, example: Example, nonconvex: bool = False) -> None:
    result = ipqp.solve(example.problem, method="basic", nonconvex=nonconvex)
    print(f"{title}: {result.status} after {result.iterations} iterations of the basic method")
    for name in ("x", "y", "objective"):
        printed = np.atleast_1d(getattr(example, name))
        found = np.atleast_1d(getattr(result, name))[: len(printed)]
        for label, values in [(f"{name:9} paper", printed), (f"{'':9} ipqp ", found)]:
            print(" ", label, *(f"{value:z10.6f}" for value in values))
    print()


if __name__ == "__main__":
    for title, example in CONVEX_EXAMPLES.items():
        show(title, example)
    show("Example 3, which has many stationary points", NONCONVEX_EXAMPLE, nonconvex=True)
