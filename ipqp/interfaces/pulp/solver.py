"""A PuLP solver that works in memory."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pulp

from ipqp.api import solve
from ipqp.errors import CrossedLimitsError, InputError
from ipqp.interfaces.feasibility import solve_within, uncrossed
from ipqp.interfaces.logs import logging_to
from ipqp.interfaces.pulp.options import settings_of
from ipqp.interfaces.rows import Rows
from ipqp.problem import Problem, arrays_of
from ipqp.result import Result, Status

_STATUSES = {
    Status.OPTIMAL: pulp.LpStatusOptimal,
    Status.INFEASIBLE: pulp.LpStatusInfeasible,
    Status.UNBOUNDED: pulp.LpStatusUnbounded,
}


class _SolverError(InputError, pulp.PulpSolverError):  # type: ignore[misc]
    """A model or a setting that ipqp refuses, under both packages' names for that."""


class IPQP(pulp.LpSolver):  # type: ignore[misc]
    """A solver for PuLP's linear programs. ipqp's own `Result` becomes ``model.solverModel``.

    Parameters
    ----------
    mip : bool
        False solves the relaxation of a model with integer variables, which True refuses.
    msg : bool
        Print the log.
    timeLimit : float, optional
    warmStart : bool
        Start near the variables' values.
    options : list, optional
        Settings as text, such as ``["max_iter 50"]``, or as pairs.
    keepFiles : bool
        Leave the model in the current folder, as ``<name>-pulp.mps``.
    logPath : str, optional
        The file that takes the log.
    **settings
        ``backend`` and the fields of `ipqp.Settings`. What steers a search over integers, such as
        ``gapRel``, is accepted and has no effect.

    Examples
    --------
    >>> import pulp
    >>> from ipqp.interfaces.pulp import IPQP
    >>> x, y = pulp.LpVariable("x", 0, 3), pulp.LpVariable("y", 0, 3)
    >>> model = pulp.LpProblem("mix", pulp.LpMaximize)
    >>> model += x + 2 * y
    >>> model += x + y <= 4
    >>> print(pulp.LpStatus[model.solve(IPQP(msg=False))], round(x.value(), 6), y.value())
    Optimal 1.0 3.0
    """

    name, keepFiles = "IPQP", False

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        warmStart: bool = False,
        *,
        options: Iterable[Any] | None = None,
        keepFiles: bool = False,
        logPath: str | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(
            mip, msg, options, timeLimit, warmStart=warmStart, logPath=logPath, **settings
        )
        self.keepFiles = keepFiles

    def available(self) -> bool:
        return True

    def copy(self) -> "IPQP":
        return type(self)(**{name: v for name, v in self.toDict().items() if name != "solver"})

    def actualSolve(self, lp: Any) -> int:
        variables, constraints = lp.variables(), _constraints(lp)
        try:
            _refuse_what_is_not_continuous(lp, variables, may_relax=not self.mip)
            settings, tolerance = settings_of(self)
            if self.optionsDict.get("warmStart"):
                settings["warm_start"] = [v.varValue or 0.0 for v in variables], None, None
            if self.keepFiles:
                lp.writeMPS(f"{lp.name}-pulp.mps")
            problem = _problem(lp, variables, constraints, tolerance)
            with logging_to(self.optionsDict.get("logPath")):
                result = solve_within(tolerance, partial(solve, problem), settings)
        except CrossedLimitsError:
            result = None
        except InputError as error:
            raise _SolverError(str(error)) from error
        lp.solverModel = result
        _assign(result, variables, list(constraints.values()))
        status = Status.INFEASIBLE if result is None else result.status
        lp.assignStatus(_STATUSES.get(status, pulp.LpStatusNotSolved))
        return int(lp.status)


def _constraints(lp: Any) -> Mapping[str, Any]:
    """From PuLP 3.3 on, the public mapping warns whenever it is used."""
    return dict(lp._constraints if hasattr(lp, "_constraints") else lp.constraints)


def _refuse_what_is_not_continuous(lp: Any, variables: list[Any], may_relax: bool) -> None:
    for variable in variables:
        if variable.cat not in (pulp.LpContinuous, pulp.LpInteger):
            raise InputError(f"{variable.name!r} has the unknown category {variable.cat!r}")
        if variable.cat == pulp.LpInteger and not may_relax:
            raise InputError(
                f"{variable.name!r} is an integer variable, and ipqp solves continuous problems "
                "only; IPQP(mip=False) solves the relaxation"
            )
    for kind in ("sos1", "sos2"):
        for name in getattr(lp, kind):
            raise InputError(
                f"{kind}[{name!r}] is an SOS constraint, and ipqp solves continuous problems only"
            )


def _problem(
    lp: Any, variables: list[Any], constraints: Mapping[str, Any], tolerance: float
) -> Problem:
    lb = np.array([-np.inf if v.lowBound is None else v.lowBound for v in variables], float)
    ub = np.array([np.inf if v.upBound is None else v.upBound for v in variables], float)
    position, rows = {id(variable): j for j, variable in enumerate(variables)}, Rows()
    for constraint in constraints.values():
        terms = constraint.items()
        rows.add([position[id(variable)] for variable, _ in terms], [value for _, value in terms])
    return Problem(
        None,
        [lp.objective.get(variable, 0.0) for variable in variables],
        rows.matrix(len(variables)),
        [constraint.getLb() for constraint in constraints.values()],
        [constraint.getUb() for constraint in constraints.values()],
        uncrossed(lb, ub, tolerance),
        ub,
        lp.objective.constant,
        maximize=lp.sense == pulp.LpMaximize,
        name=lp.name,
        row_names=constraints,
        column_names=[variable.name for variable in variables],
    )


def _assign(result: Result | None, variables: list[Any], constraints: list[Any]) -> None:
    """Without a point, the values of an earlier solve are cleared."""
    if result is None or result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        for variable in variables:
            variable.varValue = variable.dj = None
        for constraint in constraints:
            constraint.pi = constraint.slack = None
        return
    for variable, x, z in zip(variables, result.x.tolist(), result.z.tolist(), strict=True):
        variable.varValue, variable.dj = x, z
    activities = arrays_of(result.problem).A.times(result.x).tolist()
    for constraint, y, activity in zip(constraints, result.y.tolist(), activities, strict=True):
        constraint.pi, constraint.slack = y, -constraint.constant - activity
