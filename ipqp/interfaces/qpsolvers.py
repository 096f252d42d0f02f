"""ipqp as ``solver="ipqp"`` in qpsolvers."""

from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipqp.api import solve_qp
from ipqp.data import checked_vector
from ipqp.data.aliases import VectorLike
from ipqp.errors import CrossedLimitsError, InputError
from ipqp.interfaces.versions import importing
from ipqp.result import Status
from ipqp.settings import DEFAULTS, changed

with importing("qpsolvers"):
    import qpsolvers.solvers
    from qpsolvers.exceptions import ParamError, ProblemError
    from qpsolvers.problem import Problem
    from qpsolvers.solution import Solution

__all__ = ["register"]


class _ParamError(InputError, ParamError):
    """A bad setting, under both packages' names for one."""


class _ProblemError(InputError, ProblemError):
    """Bad data, under both packages' names for it."""


def register() -> None:
    """Add ``"ipqp"`` to the solvers of qpsolvers. A second call changes nothing.

    Keyword arguments of its functions then give ``backend`` and the fields of `ipqp.Settings`.

    Examples
    --------
    >>> import numpy as np, qpsolvers
    >>> import ipqp.interfaces.qpsolvers
    >>> ipqp.interfaces.qpsolvers.register()
    >>> qpsolvers.solve_qp(np.eye(2), -np.ones(2), ub=np.array([0.5, 2]), solver="ipqp").round(6)
    array([0.5, 1. ])
    """
    known = qpsolvers.solvers
    # Before 4.11, it looks a solver up in copies that it makes when it is imported.
    copies = getattr(qpsolvers, "_internals", known)
    known.solve_function["ipqp"] = copies.solve_function["ipqp"] = _solve_problem
    lists = known.available_solvers, known.dense_solvers, known.sparse_solvers
    for names in (*lists, copies.available_solvers):
        if "ipqp" not in names:
            names.append("ipqp")


def _solve_problem(
    problem: Problem,
    initvals: VectorLike = None,
    verbose: bool = False,
    backend: Any = "auto",
    **settings: Any,
) -> Solution:
    began = perf_counter()
    if verbose is not False:
        settings["verbose"] = verbose
    try:
        changed(DEFAULTS, settings)
    except InputError as error:
        raise _ParamError(str(error)) from error
    try:
        start = None if initvals is None else (_padded(initvals, problem), None, None)
        result = solve_qp(*problem.unpack(), backend, warm_start=start, **settings)
    except CrossedLimitsError as error:
        return Solution(problem, {"status": Status.INFEASIBLE, "message": str(error)}, found=False)
    except InputError as error:
        raise _ProblemError(str(error)) from error
    solution = Solution(problem, {"status": result.status, "result": result})
    solution.found = result.status in (Status.OPTIMAL, Status.STATIONARY)
    solution.obj = result.objective
    if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        inequalities = 0 if problem.h is None else np.size(problem.h)
        has_bounds = problem.lb is not None or problem.ub is not None
        solution.x = result.x
        multipliers = 0.0 - result.y
        solution.z, solution.y = multipliers[:inequalities], multipliers[inequalities:]
        solution.z_box = 0.0 - result.z if has_bounds else np.empty(0)
    timings = result.timings
    solution.solve_time = timings.total - timings.prepare - timings.analyse
    solution.build_time = perf_counter() - began - solution.solve_time
    return solution


def _padded(initvals: VectorLike, problem: Any) -> VectorLike:
    """For a sparse R, `solve_ls` adds the residuals y as variables, but not to `initvals`.

    Its last equalities are then Rx − y = s, which tells that case from a start of the wrong size.
    """
    n, added = np.size(initvals), np.size(problem.q) - np.size(initvals)
    if n == 0 or problem.b is None or not 0 < added <= np.size(problem.b):
        return initvals
    rows = sp.csr_array(problem.A)[-added:]
    if (rows[:, n:] + sp.eye_array(added)).count_nonzero() > 0:
        return initvals
    x = checked_vector(initvals, "initvals")
    return np.concatenate([x, rows[:, :n] @ x - np.ravel(problem.b)[-added:]])
