"""A model that keeps its `Solver`, and hands it only what has changed."""

from collections.abc import Iterable
from itertools import count
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from optlang import interface

from ipqp.errors import InputError
from ipqp.interfaces.optlang import lp_text
from ipqp.interfaces.optlang.elements import Constraint, Objective, Variable
from ipqp.interfaces.optlang.outcome import Found, Outcome, Solved
from ipqp.interfaces.optlang.translation import changeable_parts, matrix_of, positions_of
from ipqp.interfaces.set_up import pop_set_up
from ipqp.problem import Problem
from ipqp.solver import Solver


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
        tolerance = self.configuration._feasibility_tolerance()
        self.outcome = Solved(solver, is_warm, settings, tolerance, self._positions)
        self._status = self.outcome.status
        return self._status

    def to_lp(self) -> str:
        """The model in the LP format."""
        return lp_text.written(self)

    @classmethod
    def from_lp(cls, lp_form: str) -> Self:
        """The model that this text in the LP format states."""
        model = cls()
        lp_text.read_into(model, lp_form)
        return model

    def __str__(self) -> str:
        """optlang's own would call `to_lp`, which refuses integers."""
        parts = self.objective, "subject to", *self.constraints, "Bounds", *self.variables
        return "\n".join(map(str, parts))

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
        state = {"model": self.to_json(), "configuration": self.configuration.__getstate__()}
        if isinstance(self.outcome, Found):
            state["solution"] = self.outcome.result, self.outcome.places(self._keys_in_order())
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state["model"])
        self.configuration.__setstate__(state["configuration"])
        self.configuration.problem = self
        if "solution" in state:
            result, places = state["solution"]
            pairs = zip(self._keys_in_order(), places, strict=True)
            self.outcome = Found(result, {key: place for key, place in pairs if place is not None})
            self._status = self.outcome.status

    def _keys_in_order(self) -> list[int]:
        """A copy has keys of its own, and the same order."""
        return [element.key for element in (*self.variables, *self.constraints)]

    # From the model to the solver

    def _solver_for(self, set_up: dict[str, Any]) -> tuple[Solver, bool]:
        """A solver that holds the model as it stands, and whether a warm start is likely to pay."""
        variables, constraints = list(self._variables), list(self._constraints)
        solver = self._solver if set_up == self._set_up else None
        if solver is None:
            self._positions = positions_of(variables, constraints)
        parts = changeable_parts(self._objective, variables, constraints, self._positions)
        if solver is None:
            problem = Problem(A=matrix_of(constraints, self._positions, len(parts["c"])), **parts)
            self._solver, self._set_up = Solver(problem, **set_up), set_up
            return self._solver, False
        old = solver.problem
        changes = {name: new for name, new in parts.items() if _differs(getattr(old, name), new)}
        solver.update(**changes)
        return solver, not changes.keys() & {"c", "maximize"}


def _differs(old: Any, new: Any) -> bool:
    return bool((old != new).nnz if sp.issparse(old) else np.any(old != new))
