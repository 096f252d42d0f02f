"""Model predictive control: park a cart with limited force and speed, replanning at each step."""

import numpy as np
import scipy.sparse as sp

import ipqp

HORIZON, STEP, TOP_SPEED, TOP_FORCE = 30, 0.1, 1.5, 1.0
DYNAMICS = np.array([[1, STEP], [0, 1]])
INPUT = np.array([[STEP**2 / 2], [STEP]])


def right_hand_side(state):
    return np.r_[DYNAMICS @ state, np.zeros(2 * (HORIZON - 1))]


# The variables are each step's position and speed, and then each step's force. Row block k says
# that state k follows from state k − 1, so the present state appears on the right alone.
transitions = sp.eye_array(2 * HORIZON) - sp.kron(sp.eye_array(HORIZON, k=-1), DYNAMICS, "csr")
A = sp.hstack([transitions, -sp.kron(sp.eye_array(HORIZON), INPUT, "csr")])
weights = np.r_[np.tile([1, 0.3], HORIZON), np.full(HORIZON, 0.1)]
bounds = np.r_[np.tile([np.inf, TOP_SPEED], HORIZON), np.full(HORIZON, TOP_FORCE)]

state = np.array([-5.0, 0.0])
b = right_hand_side(state)
problem = ipqp.Problem(sp.diags_array(weights), np.zeros(3 * HORIZON), A, b, b, -bounds, bounds)
solver = ipqp.Solver(problem)

print("time  position   speed   force  iterations")
for step in range(100):
    result = solver.solve(warm_start=True)
    force = result.x[2 * HORIZON]
    if step % 10 == 0:
        print(
            f"{step * STEP:4.1f}{state[0]:10.3f}{state[1]:8.3f}{force:8.3f}{result.iterations:12}"
        )
    assert result.status == "optimal"
    assert abs(force) <= TOP_FORCE + 1e-6 and abs(state[1]) <= TOP_SPEED + 1e-6

    state = DYNAMICS @ state + INPUT[:, 0] * force
    b = right_hand_side(state)
    solver.update(l=b, u=b)

assert abs(state).max() < 1e-2, "the cart is not parked"
