from ipqp.data.model cimport Direction
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.kernels.residuals cimport ResidualVectors

cpdef void write_diagonals(
    LinearSolver linear, ResidualVectors residuals, (double, double) proximal,
    (double, double) least_sizes, (double, double) convexification,
) noexcept nogil
cpdef void write_rhs(
    LinearSolver linear, ResidualVectors residuals, Direction direction
) noexcept nogil
cpdef void write_weights(
    LinearSolver linear, ResidualVectors residuals, (double, double) errors
) noexcept nogil
