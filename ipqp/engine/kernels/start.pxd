from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.kernels.residuals cimport ResidualVectors

cpdef (double, double) estimate_by_least_squares(LinearSolver linear, ResidualVectors residuals)
cpdef start_at(ResidualVectors residuals, x, multipliers)
