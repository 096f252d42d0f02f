"""SciPy's `linprog` on ipqp."""

import dataclasses
import warnings
from collections.abc import Mapping
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from ipqp.api import solve
from ipqp.data import Sparse, checked_rows, checked_vector, stacked
from ipqp.data.aliases import MatrixLike, Vector, VectorLike
from ipqp.data.scipy_objects import sides_of
from ipqp.errors import CrossedLimitsError, InputError
from ipqp.interfaces.feasibility import solve_within, uncrossed
from ipqp.problem import Problem, arrays_of
from ipqp.result import Result, Status
from ipqp.settings import Settings

__all__ = ["linprog"]

_OUTCOMES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.STOPPED: (1, "The callback stopped the solve."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.INACCURATE: (4, "Progress ended near a solution, short of the tolerances."),
    Status.NUMERICAL_ERROR: (4, "Numerical difficulties encountered."),
}
_RENAMED = {"maxiter": "max_iter", "disp": "verbose"}
_METHODS = {"highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex"}
# The first of these that is given decides what is feasible.
_FEASIBILITY = ("primal_feasibility_tolerance", "tol")
_TOLERANCES = {*_FEASIBILITY, "dual_feasibility_tolerance", "ipm_optimality_tolerance"}
_SCIPY_FEASIBILITY_TOLERANCE = 1e-7
_IGNORED = {"simplex_dual_edge_weight_strategy", "mip_rel_gap", "mip_max_nodes"}
_OWN = {"backend", *(field.name for field in dataclasses.fields(Settings))}


def linprog(
    c: VectorLike,
    A_ub: MatrixLike = None,
    b_ub: VectorLike = None,
    A_eq: MatrixLike = None,
    b_eq: VectorLike = None,
    bounds: Any = (0, None),
    method: str | None = None,
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: VectorLike = None,
    integrality: VectorLike = None,
) -> OptimizeResult:
    """Minimize cᵀx subject to A_ub x ≤ b_ub, A_eq x = b_eq and bounds, as SciPy's does.

    Parameters
    ----------
    c, A_ub, b_ub, A_eq, b_eq, bounds
        As for `scipy.optimize.linprog`; `bounds` may also be a `scipy.optimize.Bounds`.
    method : str, optional
        Any of SciPy's names. They all mean ipqp.
    callback, integrality
        Refused, unless they are None or no variable is an integer.
    options : dict, optional
        SciPy's ``maxiter``, ``disp``, ``time_limit`` and tolerances, or ``backend`` and the
        fields of `ipqp.Settings`. ``vertex`` is true by default, since SciPy returns a vertex.
    x0 : array_like, optional
        A warm start.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With SciPy's fields, status codes and marginals.

    Examples
    --------
    >>> from ipqp.interfaces.scipy import linprog
    >>> result = linprog([-1, -2], A_ub=[[1, 1]], b_ub=[4], bounds=(0, 3))
    >>> print(result.status, result.x.round(6), result.ineqlin.marginals.round(6))
    0 [1. 3.] [-1.]
    """
    if np.any(integrality):
        raise InputError(
            "integrality asks for semi-continuous or integer variables; use scipy.optimize.milp"
        )
    if callback is not None:
        raise InputError(
            "linprog's callback is not supported, as with SciPy's own default method; "
            "options={'callback': function} reports each iteration's progress"
        )
    if method is not None and str(method).lower() not in _METHODS:
        warnings.warn(f"Unrecognized method is ignored: {method!r}", OptimizeWarning, stacklevel=2)
    (settings, tolerance), c = _settings(options or {}), checked_vector(c, "c")
    A_ub, b_ub = _block(A_ub, b_ub, "ub", len(c))
    A_eq, b_eq = _block(A_eq, b_eq, "eq", len(c))
    l, u = np.concatenate([np.full(len(b_ub), -np.inf), b_eq]), np.concatenate([b_ub, b_eq])
    lb, ub = _bounds(bounds, len(c))
    if ub is not None:
        lb = uncrossed(np.asarray(lb), np.asarray(ub), tolerance)
    try:
        problem = Problem(None, c, stacked(A_ub, A_eq), l, u, lb, ub)
    except CrossedLimitsError as error:
        return _outcome(Status.INFEASIBLE, 0, f" {error}")
    start = None if x0 is None else (x0, None, None)
    result = solve_within(tolerance, partial(solve, problem, warm_start=start), settings)
    outcome = _outcome(result.status, result.iterations - result.vertex_iterations)
    outcome.update(crossover_nit=result.vertex_iterations)
    if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        outcome.update(_solution(result, len(b_ub)))
    return outcome


def _settings(options: Mapping[str, Any]) -> tuple[dict[str, Any], float]:
    """ipqp's settings, and the tolerance that decides what is feasible."""
    given = {_RENAMED.get(name, name): v for name, v in options.items() if v is not None}
    if unknown := sorted(given.keys() - _OWN - _TOLERANCES - _IGNORED):
        warnings.warn(f"Unrecognized options are ignored: {unknown}", OptimizeWarning, stacklevel=3)
    if isinstance(options.get("disp"), Integral):  # SciPy takes a level too.
        given["verbose"] = bool(options["disp"])
    for name in given.keys() & {*_TOLERANCES, "eps_abs"}:
        if not (isinstance(given[name], Real) and 0 <= given[name] < np.inf):
            raise InputError(f"{name} must be a finite number, 0 or more, not {given[name]!r}")
    stated = [given[name] for name in (*_FEASIBILITY, "eps_abs") if name in given]
    feasibility = stated[0] if stated else _SCIPY_FEASIBILITY_TOLERANCE
    settings: dict[str, Any] = {"vertex": True}
    if tolerances := given.keys() & _TOLERANCES:
        # eps_abs bounds the violations too, so a loose dual tolerance must not raise it.
        settings["eps_abs"] = min(feasibility, *(given[name] for name in tolerances))
    return settings | {name: given[name] for name in given.keys() & _OWN}, feasibility


def _block(A: MatrixLike, b: VectorLike, kind: str, n: int) -> tuple[Sparse, Vector]:
    rows = checked_rows(A, f"A_{kind}", n, "c")
    return rows, checked_vector(() if b is None else b, f"b_{kind}", rows.shape[0])


def _bounds(bounds: Any, n: int) -> tuple[VectorLike, VectorLike]:
    """Read one (min, max) pair for all, or one for each variable; None and NaN are no bound."""
    if isinstance(bounds, Bounds):
        return sides_of(bounds)
    wanted = f"bounds must be one (min, max) pair or {n} of them"
    try:
        pairs = np.array(() if bounds is None else bounds, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{wanted}: {error}") from None
    if pairs.size == 0:
        return 0.0, None
    if pairs.shape not in ((n, 2), (2,), (1, 2), (2, 1)):
        raise InputError(f"{wanted}, but has shape {pairs.shape}")
    pairs = np.broadcast_to(pairs.reshape(-1, 2), (n, 2))
    lb, ub = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return lb, ub


def _outcome(status: Status, iterations: int, detail: str = "") -> OptimizeResult:
    """The fields of a result that holds no solution."""
    code, message = _OUTCOMES[status]
    fields: dict[str, Any] = dict.fromkeys(("x", "fun", "slack", "con"))
    for group in ("ineqlin", "eqlin", "lower", "upper"):
        fields[group] = _record(residual=None, marginals=None)
    return _record(
        **fields,
        status=code,
        success=code == 0,
        message=message + detail,
        nit=iterations,
        crossover_nit=0,
    )


def _solution(result: Result, inequalities: int) -> dict[str, Any]:
    problem, x = result.problem, result.x
    slack, con = np.split(problem.u - arrays_of(problem).A.times(x), [inequalities])
    y_ub, y_eq = np.split(result.y, [inequalities])
    return {
        "x": x,
        "fun": result.objective,
        "slack": slack,
        "con": con,
        "ineqlin": _record(residual=slack, marginals=y_ub),
        "eqlin": _record(residual=con, marginals=y_eq),
        "lower": _record(residual=x - problem.lb, marginals=np.maximum(result.z, 0)),
        "upper": _record(residual=problem.ub - x, marginals=np.minimum(result.z, 0)),
        # SciPy's values for a problem without integers.
        "mip_node_count": 0,
        "mip_dual_bound": 0.0,
        "mip_gap": 0.0,
    }


def _record(**fields: Any) -> OptimizeResult:
    record = OptimizeResult()
    record.update(fields)
    return record
