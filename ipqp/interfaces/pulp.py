"""ipqp as a PuLP solver: ``model.solve(IPQP())``."""

from collections.abc import Mapping
from typing import Any

from ipqp.api import solve
from ipqp.errors import CrossedLimitsError, InputError
from ipqp.interfaces.rows import Rows
from ipqp.interfaces.versions import importing
from ipqp.problem import Problem, arrays_of
from ipqp.result import Result, Status

with importing("pulp"):
    import pulp

__all__ = ["IPQP"]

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
    **settings
        ``backend`` and the fields of `ipqp.Settings`.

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

    name = "IPQP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        warmStart: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.optionsDict = {"warmStart": warmStart, **settings}

    def available(self) -> bool:
        return True

    def copy(self) -> "IPQP":
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:
        variables, constraints = lp.variables(), _constraints(lp)
        integers = [variable.name for variable in variables if variable.cat == pulp.LpInteger]
        if self.mip and integers:
            raise _SolverError(
                f"{integers[0]!r} is an integer variable, and ipqp solves continuous problems "
                "only; IPQP(mip=False) solves the relaxation"
            )
        settings = {"verbose": bool(self.msg), "time_limit": self.timeLimit, **self.optionsDict}
        if settings.pop("warmStart", False):
            settings["warm_start"] = [v.varValue or 0.0 for v in variables], None, None
        try:
            result = solve(_problem(lp, variables, constraints), **settings)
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


def _problem(lp: Any, variables: list[Any], constraints: Mapping[str, Any]) -> Problem:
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
        [variable.lowBound for variable in variables],
        [variable.upBound for variable in variables],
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
