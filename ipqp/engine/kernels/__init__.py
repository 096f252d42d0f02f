"""The engine's loops over entries. They decide nothing.

residuals            the residual vectors of a point, and the sums behind their norms
equations            the Newton equations of the gradient and the equalities
linear               the calls to the backend, and the steps of GMRES
start                least-squares estimates, and a given point
active_set           an estimate of which bounds are active
faces                the same for a second-order cone, and nonsymmetric_faces for the others
working_set          the dual active-set method's algebra, in the variables of cholesky_transform
"""
