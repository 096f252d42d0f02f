"""Everything that is computed from a problem before the first iteration."""

import os
from time import perf_counter

from ipqp import registry
from ipqp.engine._newton import Newton
from ipqp.engine.inertia import InertiaTest
from ipqp.errors import NonConvexError
from ipqp.kkt import KKTSolver, NewtonSystem
from ipqp.prepare._postsolve import Postsolve
from ipqp.prepare._presolve import Presolve
from ipqp.prepare._scaling import equilibrate
from ipqp.prepare.convexity import Curvature
from ipqp.problem import Problem
from ipqp.settings import Settings

SCALING_PASSES = 2


class Workspace:
    """A problem presolved, scaled and analysed. Loading one of the same pattern keeps the analysis.

    `problem` is the loaded problem, stated as a minimisation.
    """

    problem: Problem
    postsolve: Postsolve
    backend: KKTSolver
    curvature: Curvature
    newton: Newton

    def __init__(self, backend: str | type[KKTSolver]) -> None:
        self.backend_choice = backend
        self.is_convex = True
        self.prepare_seconds = self.analyse_seconds = 0.0
        self._system: NewtonSystem | None = None
        self._loaded: tuple[Problem, str, int | None] | None = None

    def load(self, problem: Problem, settings: Settings, assume_convex: bool = False) -> None:
        """Make the workspace ready for `problem`. After a failure, the next call starts afresh."""
        wanted = problem, settings.method, settings.threads
        if self._loaded != wanted:
            self._loaded = None
            self._prepare(problem, settings, assume_convex)
            self._loaded = wanted
        if not (self.is_convex or settings.nonconvex):
            shape, sign = ("concave", "positive") if problem.maximize else ("convex", "negative")
            raise NonConvexError(
                f"the objective is not {shape}: Q has a {sign} eigenvalue beyond rounding. Mend "
                "Q, or pass nonconvex=True to look for a stationary point"
            )

    def inertia_test(self) -> InertiaTest | None:
        """What a method needs in order to convexify its steps; None if Q is convex."""
        return None if self.is_convex else self.curvature.is_definite_with

    def close(self) -> None:
        if self._system is not None:
            self._system = self._loaded = None
            self.backend.close()

    def _prepare(self, problem: Problem, settings: Settings, assume_convex: bool) -> None:
        began, analysing = perf_counter(), 0.0
        p = self.problem = _minimisation(problem) if problem.maximize else problem
        is_basic = settings.method == "basic"
        presolve = Presolve(p._Q, p._c, p._A, p._l, p._u, p._lb, p._ub, is_basic)
        model, self.postsolve = presolve.model, Postsolve(presolve)
        if not is_basic:
            equilibrate(model, SCALING_PASSES)
        threads, system = settings.threads or available_cores(), self._system
        if system is None or system.threads != threads or not model.take_over(system):
            system = model.new_system(threads)
            analysing = self._analyse(system)
        self.is_convex = assume_convex or self.curvature.is_convex()
        self.newton = Newton(model, system, self.backend)
        self.analyse_seconds += analysing
        self.prepare_seconds += perf_counter() - began - analysing

    def _analyse(self, system: NewtonSystem) -> float:
        began = perf_counter()
        self.close()
        self.backend = registry.create(self.backend_choice)
        if system.n == 0:
            # Presolve left nothing to factor, and no other backend need cope with that.
            name, self.backend = self.backend.name, registry.create("ldl")
            self.backend.name = name
        try:
            self.backend.analyse(system)
        except BaseException:
            self.backend.close()
            raise
        self._system, self.curvature = system, Curvature(system, self.backend)
        return perf_counter() - began


def _minimisation(problem: Problem) -> Problem:
    return problem.replace(Q=-problem.Q, c=-problem.c, offset=-problem.offset, maximize=False)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
