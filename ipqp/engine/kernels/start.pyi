from ipqp.data.aliases import Vector
from ipqp.engine.kernels.linear import LinearSolver
from ipqp.engine.kernels.residuals import ResidualVectors

def estimate_by_least_squares(
    linear: LinearSolver, residuals: ResidualVectors
) -> tuple[float, float]: ...
def start_at(residuals: ResidualVectors, x: Vector, multipliers: Vector) -> None: ...
