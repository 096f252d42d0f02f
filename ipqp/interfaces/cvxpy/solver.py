"""A CVXPY solver that keeps its analysis from one set of parameter values to the next."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from cvxpy import settings as keys
from cvxpy.constraints.exponential import ExpCone, RelEntrConeQuad
from cvxpy.constraints.nonpos import NonNeg
from cvxpy.constraints.power import PowCone3D, PowConeND
from cvxpy.constraints.second_order import SOC
from cvxpy.constraints.zero import Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from ipqp.errors import CrossedLimitsError, NonConvexError, TooLargeError
from ipqp.interfaces.cvxpy.indefinite import NearlyConvex, solve_indefinite
from ipqp.interfaces.cvxpy.translation import dual_vector, problem_parts
from ipqp.interfaces.set_up import pop_set_up
from ipqp.problem import Problem
from ipqp.result import Result, Status
from ipqp.solver import Solver
from ipqp.version import VERSION

_CONES: list[Any] = [Zero, NonNeg, SOC, ExpCone, PowCone3D]
# CVXPY restates these with the ones above.
_REDUCIBLE_CONES = {PowConeND, RelEntrConeQuad}
_STATUSES = {
    Status.OPTIMAL: keys.OPTIMAL,
    Status.INACCURATE: keys.OPTIMAL_INACCURATE,
    Status.STATIONARY: keys.OPTIMAL_INACCURATE,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
    Status.ITERATION_LIMIT: keys.USER_LIMIT,
    Status.TIME_LIMIT: keys.USER_LIMIT,
    Status.STOPPED: keys.USER_LIMIT,
    Status.NUMERICAL_ERROR: keys.SOLVER_ERROR,
}


class IPQP(ConicSolver):
    """A solver for CVXPY's convex problems that are neither semidefinite nor integer.

    Parameters
    ----------
    **options
        ``backend`` and the fields of `ipqp.Settings`. Keyword arguments of ``problem.solve``
        override them; ``method`` can only be given here, because CVXPY takes that name.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from ipqp.interfaces.cvxpy import IPQP
    >>> x = cp.Variable(2, nonneg=True)
    >>> problem = cp.Problem(cp.Minimize(cp.sum_squares(x - 2)), [cp.sum(x) <= 2])
    >>> print(round(problem.solve(solver=IPQP()), 6), x.value.round(6))
    2.0 [1. 1.]
    """

    BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = _CONES
    EXP_CONE_ORDER: Any = (0, 1, 2)

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    def __eq__(self, other: object) -> bool:
        # CVXPY drops its compilation and our cached solver when it is handed an unequal solver.
        return type(other) is type(self) and other._options == self._options

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "IPQP"

    def import_solver(self) -> None:
        """Nothing is left to import."""

    def supports_quad_obj(self) -> bool:
        return True

    def can_solve(self, problem_form: Any) -> bool:
        """CVXPY asks this from 1.9 on, and would not say why the answer is no."""
        if problem_form.is_mixed_integer():
            raise SolverError("IPQP solves continuous problems only, and this one is mixed-integer")
        if not super().can_solve(problem_form):
            cones = problem_form.cones(quad_obj=problem_form.has_quadratic_objective())
            _refuse_other_cones(cones)
            return False
        return True

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        # Before 1.9, CVXPY chooses a solver by a list of cones that may be incomplete.
        _refuse_other_cones(map(type, problem.constraints))
        data, inverse_data = super().apply(problem)  # type: ignore[no-untyped-call]
        # Before 1.7, it leaves the bounds out of a conic solver's data.
        data.setdefault(keys.LOWER_BOUNDS, problem.lower_bounds)
        data.setdefault(keys.UPPER_BOUNDS, problem.upper_bounds)
        sizes = problem.cone_dims  # The data of a QP solver has these counts too.
        data.update(n_var=problem.x.size, n_eq=sizes.zero, n_ineq=sizes.nonneg)
        return data, inverse_data

    def cite(self, data: object) -> str:
        title = (
            "{ipqp}: an interior-point solver for large sparse convex quadratic and conic programs"
        )
        return f"@misc{{ipqp,\n  title = {{{title}}},\n  note = {{Version {VERSION}}}\n}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: dict[str, Any] | None = None,
    ) -> Result | NearlyConvex | None:
        """Return ipqp's result, or None if bounds cross, so that there is nothing to solve."""
        settings: dict[str, Any] = {
            "verbose": bool(verbose),
            **self._options,
            **(solver_opts or {}),
        }
        settings.pop("use_quad_obj", None)
        cache = {} if solver_cache is None else solver_cache
        parts = problem_parts(data)
        try:
            try:
                return self._solve_convex(parts, bool(warm_start), dict(settings), cache)
            except NonConvexError:
                return solve_indefinite(Problem(**parts), settings)
        except CrossedLimitsError:
            return None
        except (NonConvexError, TooLargeError) as error:
            raise SolverError(f"IPQP cannot solve this problem: {error}") from error

    def _solve_convex(
        self, parts: dict[str, Any], is_warm: bool, settings: dict[str, Any], cache: dict[str, Any]
    ) -> Result:
        set_up = pop_set_up(settings)
        cached_set_up, solver = cache.get(self.name(), (None, None))
        if cached_set_up == set_up:
            solver.update(**parts)
        else:
            solver = Solver(Problem(**parts), **set_up)
            cache[self.name()] = set_up, solver
        result: Result = solver.solve(warm_start=is_warm, **settings)
        return result

    def invert(self, solution: Result | NearlyConvex | None, inverse_data: Any) -> Solution:
        if solution is None:
            return failure_solution(keys.INFEASIBLE, {keys.NUM_ITERS: 0})
        if isinstance(solution, NearlyConvex):
            status, solution = keys.OPTIMAL, solution.result
        else:
            status = _STATUSES[solution.status]
        timings = solution.timings
        set_up_seconds = timings.prepare + timings.analyse
        statistics = {
            keys.SETUP_TIME: set_up_seconds,
            keys.SOLVE_TIME: timings.total - set_up_seconds,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        if status in (keys.UNBOUNDED, keys.SOLVER_ERROR):
            return failure_solution(status, statistics)
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = get_dual_values(dual_vector(solution), extract_dual_value, constraints)
        if status == keys.INFEASIBLE:
            return Solution(status, np.inf, {}, duals, statistics)
        objective = solution.objective + inverse_data[keys.OFFSET]
        return Solution(status, objective, {self.VAR_ID: solution.x}, duals, statistics)


def _refuse_other_cones(cones: Iterable[type]) -> None:
    if names := sorted(cone.__name__ for cone in set(cones) - set(_CONES) - _REDUCIBLE_CONES):
        raise SolverError(
            "IPQP takes second-order, exponential and power cones only, and this problem needs "
            f"others: {', '.join(names)}"
        )
