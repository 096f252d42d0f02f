"""The `OSQP` class: its methods, settings and results."""

from functools import partial
from math import copysign, isinf, nan
from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipqp.analysis.derivatives import Gradients, primal_dual_gradients
from ipqp.data import checked_vector
from ipqp.data.aliases import MatrixLike, Vector, VectorLike
from ipqp.data.conversion import real_array
from ipqp.interfaces.feasibility import solve_within
from ipqp.interfaces.osqp import matrices
from ipqp.interfaces.osqp.codes import (
    ALGEBRA,
    API_VERSION,
    INFINITY,
    STATUSES,
    OSQPException,
    SolverError,
    constant,
    reported_as,
)
from ipqp.interfaces.osqp.settings import DEFAULTS, changed, feasibility_tolerance, translated
from ipqp.kkt import KKTSolver
from ipqp.problem import Problem
from ipqp.result import Result, Status
from ipqp.solver import Solver


class OSQP:
    """Minimize ½ xᵀPx + qᵀx subject to l ≤ Ax ≤ u, with OSQP's methods, signs and results.

    Parameters
    ----------
    backend : str or type
        As for `ipqp.solve`.
    algebra : str, optional
        Ignored.

    Examples
    --------
    >>> from ipqp.interfaces import osqp
    >>> solver = osqp.OSQP()
    >>> solver.setup(P=[[4, 1], [0, 2]], q=[1, 1], A=[[1, 1]], l=[1], u=[1])
    >>> results = solver.solve()
    >>> print(results.info.status, results.x.round(6), results.y.round(6))
    solved [0.25 0.75] [-2.75]
    """

    algebra, solver_type = ALGEBRA, "direct"

    def __init__(self, *, backend: str | type[KKTSolver] = "auto", algebra: object = None) -> None:
        self.settings = SimpleNamespace(**DEFAULTS)
        self.m: int | None = None
        self.n: int | None = None
        self._backend = backend
        self._solver: Solver | None = None
        self._result: Result | None = None
        self._gradients: Gradients | None = None

    def setup(
        self,
        P: MatrixLike = None,
        q: VectorLike = None,
        A: MatrixLike = None,
        l: VectorLike = None,
        u: VectorLike = None,
        **settings: Any,
    ) -> None:
        """State the problem, and reset the settings. Only the upper triangle of P is read."""
        checked = changed(DEFAULTS, settings)
        with reported_as(SolverError.OSQP_DATA_VALIDATION_ERROR):
            stored_P, q, stored_A = matrices.read(P, q, A)
            problem = Problem(stored_P.matrix(), q, None if A is None else stored_A.matrix(), l, u)
            self._solver = Solver(problem, self._backend)
        self._P, self._A, self.m, self.n = stored_P, stored_A, problem.m, problem.n
        self.settings, self._is_first_solve = checked, True
        self._result = self._gradients = None
        self._x: Vector | None = None
        self._y: Vector | None = None

    def update(
        self,
        q: VectorLike = None,
        l: VectorLike = None,
        u: VectorLike = None,
        Px: VectorLike = None,
        Px_idx: VectorLike = None,
        Ax: VectorLike = None,
        Ax_idx: VectorLike = None,
    ) -> None:
        """Replace vectors, or stored values of the matrices. A rejected update changes nothing.

        Px and Ax hold the values of P's upper triangle and of A in CSC order: all of them, or
        those at the positions Px_idx and Ax_idx.
        """
        solver, P, A = self._ready(), self._P, self._A
        changes = {name: new for name, new in (("l", l), ("u", u)) if new is not None}
        with reported_as(SolverError.OSQP_DATA_VALIDATION_ERROR):
            if q is not None:
                changes["c"] = checked_vector(q, "q", solver.problem.n)
            if Px is not None and np.size(Px) > 0:
                P = P.changed(Px, Px_idx, "Px")
                changes["Q"] = P.matrix()
            if Ax is not None and np.size(Ax) > 0:
                A = A.changed(Ax, Ax_idx, "Ax")
                changes["A"] = A.matrix()
            solver.update(**changes)
        self._P, self._A = P, A
        self._result = self._gradients = None

    def update_settings(self, **settings: Any) -> None:
        """Change settings. Those that only mean something to ADMM are accepted and ignored."""
        self.settings = changed(vars(self.settings), settings)

    def warm_start(self, x: VectorLike = None, y: VectorLike = None) -> None:
        """Start the next solve near x and y, and turn ``warm_starting`` on.

        A vector with NaNs, as from a solve that found no solution, stands for no start.
        """
        problem = self._ready().problem
        with reported_as(SolverError.OSQP_DATA_VALIDATION_ERROR):
            self._x, self._y = (
                self._x if x is None else _start(x, "x", problem.n, sign=1),
                self._y if y is None else _start(y, "y", problem.m, sign=-1),
            )
        self.settings.warm_starting = True

    def solve(self, raise_error: bool | None = None) -> SimpleNamespace:
        """Return OSQP's results, with ipqp's own `Result` added as ``result``.

        With `raise_error`, any status but "solved" raises an `OSQPException`.
        """
        solver, settings = self._ready(), self.settings
        is_warm = settings.warm_starting and not (self._x is None and self._y is None)
        solve = partial(solver.solve, (self._x, self._y, None) if is_warm else False)
        result = solve_within(feasibility_tolerance(settings), solve, translated(settings))
        info = _info(result, settings.polishing, self._is_first_solve)
        has_point = np.isfinite(result.objective)
        self._x, self._y = (result.x.copy(), result.y.copy()) if has_point else (None, None)
        self._is_first_solve, self._result, self._gradients = False, result, None
        if raise_error and result.status is not Status.OPTIMAL:
            raise OSQPException(info.status_val, f"the status is {info.status!r}")
        x, y = result.x, 0.0 - result.y
        return SimpleNamespace(
            x=_valid_if(result.status is not Status.UNBOUNDED, x),
            y=_valid_if(result.status is not Status.INFEASIBLE, y),
            prim_inf_cert=_valid_if(result.status is Status.INFEASIBLE, y),
            dual_inf_cert=_valid_if(result.status is Status.UNBOUNDED, x),
            info=info,
            result=result,
        )

    def adjoint_derivative_compute(self, dx: VectorLike = None, dy: VectorLike = None) -> None:
        """Differentiate a loss on the last solution, whose gradients in x and y are dx and dy."""
        result = self._result
        if result is None or result.status is not Status.OPTIMAL:
            message = "derivatives need a problem that has been solved to optimality"
            raise OSQPException(SolverError.OSQP_DATA_NOT_INITIALIZED, message)
        n, m = result.problem.n, result.problem.m
        with reported_as(SolverError.OSQP_DATA_VALIDATION_ERROR):
            dx = np.zeros(n) if dx is None else checked_vector(dx, "dx", n)
            dy = np.zeros(m) if dy is None else checked_vector(dy, "dy", m)
            self._gradients = primal_dual_gradients(result, dx, -dy, self._backend)

    def adjoint_derivative_get_mat(
        self, as_dense: bool = True, dP_as_triu: bool = True
    ) -> tuple[Any, Any]:
        """The loss's gradients in the stored entries of P and A."""
        gradients = self._computed_gradients()
        dP = sp.csc_matrix(sp.triu(gradients.Q) if dP_as_triu else gradients.Q)
        dA = sp.csc_matrix(gradients.A)
        return (dP.toarray(), dA.toarray()) if as_dense else (dP, dA)

    def adjoint_derivative_get_vec(self) -> tuple[Vector, Vector, Vector]:
        """The loss's gradients in q, l and u."""
        gradients = self._computed_gradients()
        return gradients.c.copy(), gradients.l.copy(), gradients.u.copy()

    def version(self) -> str:
        """The release of OSQP whose interface this is."""
        return API_VERSION

    def constant(self, which: str) -> float:
        """The same as the module's `constant`."""
        return constant(which)

    def _ready(self) -> Solver:
        if self._solver is None:
            raise OSQPException(SolverError.OSQP_WORKSPACE_NOT_INIT_ERROR, "call setup first")
        return self._solver

    def _computed_gradients(self) -> Gradients:
        if self._gradients is None:
            message = "call adjoint_derivative_compute first"
            raise OSQPException(SolverError.OSQP_DATA_NOT_INITIALIZED, message)
        return self._gradients


def _start(given: VectorLike, name: str, size: int, sign: int) -> Vector | None:
    values = real_array(given, name)
    if values.size == size and np.isnan(values).any():
        return None
    return sign * checked_vector(given, name, size)


def _valid_if(condition: bool, vector: Vector) -> Vector:
    return vector if condition else np.full(len(vector), nan)


def _info(result: Result, polishing: bool, is_first_solve: bool) -> SimpleNamespace:
    (code, status), timings, objective = STATUSES[result.status], result.timings, result.objective
    loading = timings.prepare + timings.analyse
    polish_failed = polishing and result.status is Status.OPTIMAL and not result.polished
    return SimpleNamespace(
        status=status,
        status_val=int(code),
        status_polish=-1 if polish_failed else int(result.polished),
        obj_val=copysign(INFINITY, objective) if isinf(objective) else objective,
        dual_obj_val=objective - result.gap,
        prim_res=result.primal_residual,
        dual_res=result.dual_residual,
        # Their names before OSQP 1.
        pri_res=result.primal_residual,
        dua_res=result.dual_residual,
        duality_gap=result.gap,
        iter=result.iterations,
        setup_time=loading if is_first_solve else 0.0,
        update_time=0.0 if is_first_solve else loading,
        solve_time=timings.total - loading,
        polish_time=0.0,
        run_time=timings.total,
        rho_updates=0,
        rho_estimate=nan,
        primdual_int=nan,
        rel_kkt_error=nan,
    )
