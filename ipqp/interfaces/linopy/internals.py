"""All that reaches into linopy's module state, since it has no way to add a solver."""

from enum import Enum
from typing import Any

import linopy.solvers

# Its lists of names are constants to a type checker.
_SOLVERS: Any = linopy.solvers


def add_solver(name: str, solver: type) -> None:
    """linopy finds a name in a closed enum, and then a class called like that member."""
    setattr(_SOLVERS, solver.__name__, solver)
    if name in _SOLVERS._SOLVER_PROBE_ORDER:
        return
    members = {member.name: member.value for member in _SOLVERS.SolverName}
    _SOLVERS.SolverName = Enum(  # type: ignore[misc]
        "SolverName", members | {solver.__name__: name}, module=_SOLVERS.__name__
    )
    # At the end, so that the default solver stays the same.
    _SOLVERS._SOLVER_PROBE_ORDER += (name,)
    _SOLVERS.QUADRATIC_SOLVERS.append(name)
    _SOLVERS.NO_SOLUTION_FILE_SOLVERS.append(name)
    _SOLVERS._QuadraticSolvers._filter |= {name}
    for names in (
        _SOLVERS.available_solvers,
        _SOLVERS.quadratic_solvers,
        _SOLVERS.licensed_solvers,
    ):
        names.refresh()
