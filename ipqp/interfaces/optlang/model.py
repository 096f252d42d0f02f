"""A model that keeps its `Solver`, and hands it only what has changed."""

from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
import scipy.sparse as sp
from optlang import interface
from optlang.exceptions import SolverError

from ipqp.data.aliases import Vector
from ipqp.errors import InputError
from ipqp.interfaces.optlang.elements import Constraint, Objective, Variable
from ipqp.interfaces.optlang.outcome import Outcome, Solved
from ipqp.interfaces.rows import Rows, hessian
from ipqp.interfaces.set_up import pop_set_up
from ipqp.problem import Problem
from ipqp.solver import Solver


class _SolverError(InputError, SolverError):  # type: ignore[misc]
    """A model that ipqp refuses, under both packages' names for that."""


class Model(interface.Model):  # type: ignore[misc]
    """A linear or quadratic model. After `optimize`, `result` is ipqp's own `Result`."""

    def _initialize_problem(self) -> None:
        self.variables_by_key: dict[int, Variable] = {}
        self.outcome, self._keys = Outcome(), count()
        self._solver: Solver | None = None
        self._set_up: dict[str, Any] = {}
        self._objective.attach(self)

    @property
    def result(self) -> Any:
        return self.outcome.result

    @property
    def objective(self) -> Any:
        return self._objective

    @objective.setter
    def objective(self, new: Objective) -> None:
        self.update()
        if new is not self._objective:
            new.attach(self)
            self._objective.detach()
            self._objective: Objective = new

    def optimize(self) -> Any:
        self.update()
        settings = self.configuration.own_settings()
        set_up = pop_set_up(settings)
        self.outcome, self._status = Outcome(), None
        solver, is_warm = self._solver_for(set_up)
        self.outcome = Solved(solver, is_warm, settings, self._positions)
        self._status = self.outcome.status
        return self._status

    # What the elements call

    def key_of(self, variable: Variable) -> int:
        if variable.problem is not self:
            raise InputError(f"variable {variable.name!r} is not in this model")
        return variable.key

    def adopt(self, variables: Iterable[Variable]) -> None:
        """Add those that are new to the model, in an order that is the same in every run."""
        if new := [variable for variable in variables if variable.problem is not self]:
            self._add_variables(sorted(new, key=lambda variable: variable.name))

    def note_new_matrix(self) -> None:
        self._solver = None

    # What optlang calls

    def _add_variables(self, variables: list[Variable]) -> None:
        super()._add_variables(variables)
        for variable in variables:
            variable.key = next(self._keys)
            self.variables_by_key[variable.key] = variable
        self.note_new_matrix()

    def _remove_variables(self, variables: list[Variable]) -> None:
        keys = set(map(self.key_of, variables))
        for owner in (*self._constraints, self._objective):
            owner.forget(keys)
        for variable in map(self.variables_by_key.pop, keys):
            del (
                self._variables[variable.name],
                self._variables_to_constraints_mapping[variable.name],
            )
            variable.problem = None
        self.note_new_matrix()

    def _add_constraints(self, constraints: list[Constraint], sloppy: bool = False) -> None:
        self.note_new_matrix()
        for done, constraint in enumerate(constraints, start=1):
            try:
                constraint.attach(self)
                constraint.key = next(self._keys)
                self._constraints.append(constraint)
            except Exception:
                del constraints[:done]  # This is optlang's queue, which it would hand over again.
                raise

    def _remove_constraints(self, constraints: list[Constraint]) -> None:
        for constraint in constraints:
            if constraint.problem is self:
                constraint.detach()
        super()._remove_constraints(constraints)
        self.note_new_matrix()

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self.to_json(), "configuration": self.configuration.__getstate__()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state["model"])
        self.configuration.__setstate__(state["configuration"])
        self.configuration.problem = self

    # From the model to the solver

    def _solver_for(self, set_up: dict[str, Any]) -> tuple[Solver, bool]:
        """A solver that holds the model as it stands, and whether a warm start is likely to pay."""
        variables, constraints = list(self._variables), list(self._constraints)
        for variable in variables:
            if variable.type != "continuous":
                raise _SolverError(
                    f"{variable.name!r} is an integer variable, and ipqp solves continuous "
                    "problems only"
                )
        solver = self._solver if set_up == self._set_up else None
        if solver is None:
            self._positions = {
                element.key: position
                for elements in (variables, constraints)
                for position, element in enumerate(elements)
            }
        parts = self._changeable_parts(variables, constraints)
        if solver is None:
            rows = Rows()
            for constraint in constraints:
                rows.add(
                    map(self._positions.__getitem__, constraint.linear), constraint.linear.values()
                )
            problem = Problem(A=rows.matrix(len(parts["c"])), **parts)
            self._solver, self._set_up = Solver(problem, **set_up), set_up
            return self._solver, False
        old = solver.problem
        changes = {name: new for name, new in parts.items() if _differs(getattr(old, name), new)}
        solver.update(**changes)
        return solver, not changes.keys() & {"c", "maximize"}

    def _changeable_parts(
        self, variables: list[Variable], constraints: list[Constraint]
    ) -> dict[str, Any]:
        # A problem needs a variable, so a model without any gets one that is fixed at 0.
        objective, positions, n = self._objective, self._positions, len(variables) or 1
        c = np.zeros(n)
        c[[positions[key] for key in objective.linear]] = list(objective.linear.values())
        products = [(positions[i], positions[j], value) for i, j, value in objective.products]
        constants = np.array([constraint.constant for constraint in constraints])
        return {
            "Q": hessian(products, n),
            "c": c,
            "l": _bounds([constraint.lb for constraint in constraints], -np.inf) - constants,
            "u": _bounds([constraint.ub for constraint in constraints], np.inf) - constants,
            "lb": _bounds([variable.lb for variable in variables] or [0], -np.inf),
            "ub": _bounds([variable.ub for variable in variables] or [0], np.inf),
            "offset": float(objective.constant),
            "maximize": objective.direction == "max",
        }


def _bounds(stated: list[float | None], absent: float) -> Vector:
    return np.array([absent if bound is None else bound for bound in stated], float)


def _differs(old: Any, new: Any) -> bool:
    return bool((old != new).nnz if sp.issparse(old) else np.any(old != new))
