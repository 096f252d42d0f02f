from ipqp.data.model import Direction
from ipqp.engine.kernels.linear import LinearSolver
from ipqp.engine.kernels.residuals import ResidualVectors

_Pair = tuple[float, float]

def write_diagonals(
    linear: LinearSolver, residuals: ResidualVectors, proximal: _Pair, least: _Pair, added: _Pair, /
) -> None: ...
def write_rhs(linear: LinearSolver, residuals: ResidualVectors, direction: Direction) -> None: ...
def write_weights(linear: LinearSolver, residuals: ResidualVectors, errors: _Pair) -> None: ...
