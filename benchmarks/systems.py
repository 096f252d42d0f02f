"""Newton systems like those in the middle of a solve, to time a backend by itself."""

import numpy as np

from ipqp.kkt import NewtonSystem

from .check import Vector


def move_to_an_iterate(system: NewtonSystem) -> None:
    """Give an analysed system slacks over four orders of magnitude."""
    rng = np.random.default_rng(0)
    system.slack[:] = 10 ** rng.uniform(-2, 2, system.p)
    system.multiplier[:] = 1 / system.slack
    system.column_diagonal[:] = 1e-6
    system.row_diagonal[:] = 1e-6 + system.row_diagonal * 10 ** rng.uniform(-2, 2, system.m)


def multiply(system: NewtonSystem, direction: Vector) -> Vector:
    """Apply the system's matrix to (Δx, Δy, Δz)."""
    dx, dy, dz = np.split(direction, [system.n, system.n + system.m])
    Q, A, index, sign = system.Q.tocsc(), system.A.tocsc(), system.bound_index, system.bound_sign
    return np.r_[
        Q @ dx + system.column_diagonal * dx - A.T @ dy - np.bincount(index, sign * dz, system.n),
        A @ dx + system.row_diagonal * dy,
        system.multiplier * sign * dx[index] + system.slack * dz,
    ]
