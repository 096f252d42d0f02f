from ipqp.data.model cimport Point
from ipqp.engine.kernels.equations cimport NewtonEquations
from ipqp.engine.kernels.residuals cimport ResidualVectors

cpdef (double, double) estimate_by_least_squares(
    NewtonEquations equations, ResidualVectors residuals
)
cpdef lower_distant_products(Point point, double size)
cpdef raise_small_products(Point point)
cpdef start_at(ResidualVectors residuals, x, multipliers)
