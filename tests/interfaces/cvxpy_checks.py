"""What the tests of CVXPY ask alike of models with and without cones."""

import numpy as np
from counting import counting_backend
from numpy.testing import assert_allclose

from ipqp.interfaces.cvxpy import IPQP


def answer(problem):
    """The optimal value, the variables and the duals, as one vector."""
    parts = [problem.solution.opt_val, *(variable.value for variable in problem.variables())]
    parts += [dual.value for each in problem.constraints for dual in each.dual_variables]
    return np.concatenate([np.ravel(part) for part in parts])


def assert_new_values_reuse_the_analysis(model, tolerance, warm_start=True):
    """`model` returns a problem and its parameters. A warm start must also save iterations."""
    (problem, *parameters), (twin, *twin_parameters) = model(), model()
    backend = counting_backend()
    for step in range(3):
        for parameter, twin_parameter in zip(parameters, twin_parameters, strict=True):
            parameter.value = twin_parameter.value = parameter.value + 0.01
        problem.solve(solver=IPQP(), backend=backend, warm_start=warm_start, max_iter=50 + step)
        twin.solve(solver=IPQP(), warm_start=False)
        assert_allclose(answer(problem), answer(twin), atol=tolerance)
    assert backend.analyses == 1
    assert (problem.solver_stats.num_iters < twin.solver_stats.num_iters) == warm_start
