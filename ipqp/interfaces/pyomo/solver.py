"""A Pyomo solver that works in memory."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Condition

from ipqp.api import solve
from ipqp.errors import CrossedLimitsError, InputError
from ipqp.interfaces.pyomo.translation import Translation
from ipqp.result import Result, Status
from ipqp.version import VERSION

# The solver's status, why it ended, and the status of the point, if there is one.
_OUTCOMES = {
    Status.OPTIMAL: (SolverStatus.ok, Condition.optimal, SolutionStatus.optimal),
    Status.STATIONARY: (SolverStatus.ok, Condition.feasible, SolutionStatus.feasible),
    Status.INACCURATE: (SolverStatus.warning, Condition.other, SolutionStatus.bestSoFar),
    Status.INFEASIBLE: (SolverStatus.warning, Condition.infeasible, None),
    Status.UNBOUNDED: (SolverStatus.warning, Condition.unbounded, None),
    Status.ITERATION_LIMIT: (
        SolverStatus.aborted,
        Condition.maxIterations,
        SolutionStatus.stoppedByLimit,
    ),
    Status.TIME_LIMIT: (
        SolverStatus.aborted,
        Condition.maxTimeLimit,
        SolutionStatus.stoppedByLimit,
    ),
    Status.STOPPED: (SolverStatus.aborted, Condition.userInterrupt, SolutionStatus.stoppedByLimit),
    Status.NUMERICAL_ERROR: (SolverStatus.error, Condition.solverFailure, None),
}
# These concern the files of other solvers.
_IGNORED = {"keepfiles", "symbolic_solver_labels", "logfile", "solnfile", "report_timing"}
_IGNORED |= {"suffixes", "io_options"}


class IPQP(OptSolver):  # type: ignore[misc]
    """After a solve, `result` is ipqp's own `Result`, or None if bounds cross."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**{**arguments, "type": "ipqp"})
        self._capabilities.linear = self._capabilities.quadratic_objective = True
        self.result: Result | None = None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in VERSION.split(".")[:3])

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        warmstart: bool = False,
        options: dict[str, Any] | None = None,
        options_string: str = "",
        **others: Any,
    ) -> Any:
        """Return Pyomo's `SolverResults`. Import suffixes named dual and rc get the multipliers."""
        for name in others.keys() - _IGNORED:
            raise InputError(f"solve has no argument {name!r}; ipqp's settings go in options")
        settings = {"verbose": bool(tee), "time_limit": timelimit, **self.options}
        settings |= {**self._options_string_to_dict(options_string), **(options or {})}
        translation = Translation(model)
        if warmstart and translation.variables:
            settings["warm_start"] = [v.value or 0.0 for v in translation.variables], None, None
        try:
            self.result = result = solve(translation.problem(), **settings)
        except CrossedLimitsError as error:
            self.result = None
            return _results(model, translation, Status.INFEASIBLE, str(error))

        results = _results(model, translation, result.status, str(result.status))
        results.solver.wallclock_time = result.timings.total
        results.solver.iterations = result.iterations
        if result.status is Status.OPTIMAL:
            results.problem.lower_bound = results.problem.upper_bound = result.objective
        point_status = _OUTCOMES[result.status][2]
        if point_status is not None and load_solutions:
            _load(model, translation, result)
        elif point_status is not None:
            _attach(results, point_status, translation, result)
        return results


def _results(model: Any, translation: Translation, status: Status, message: str) -> Any:
    results = SolverResults()
    results.solver.name, results.solver.termination_message = "ipqp", message
    results.solver.status, results.solver.termination_condition, _ = _OUTCOMES[status]
    results.problem.name = model.name
    results.problem.sense = pyo.maximize if translation.maximize else pyo.minimize
    results.problem.number_of_variables = len(translation.variables)
    results.problem.number_of_constraints = len(translation.constraints)
    results.problem.number_of_objectives = int(translation.objective is not None)
    return results


def _load(model: Any, translation: Translation, result: Result) -> None:
    """Straight into the model, which is much quicker than by way of a `Solution`."""
    StaleFlagManager.mark_all_as_stale()
    for variable, value in zip(translation.variables, result.x.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)
    imports = {"dual": (translation.constraints, result.y), "rc": (translation.variables, result.z)}
    for name, (owners, multipliers) in imports.items():
        suffix: Any = getattr(model, name, None)
        if hasattr(suffix, "import_enabled") and suffix.import_enabled():
            suffix.clear()
            suffix.update(zip(owners, multipliers.tolist(), strict=False))


def _attach(results: Any, status: Any, translation: Translation, result: Result) -> None:
    """Leave the point for ``model.solutions.load_from(results)``."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = status
    for j, variable in enumerate(translation.variables):
        symbols.addSymbol(variable, f"x{j}")
        solution.variable[f"x{j}"] = {"Value": float(result.x[j]), "Rc": float(result.z[j])}
    for i, constraint in enumerate(translation.constraints):
        symbols.addSymbol(constraint, f"c{i}")
        solution.constraint[f"c{i}"] = {"Dual": float(result.y[i])}
    results.solution.insert(solution)
    results._smap = symbols
