"""From a model's elements to the arguments of a Problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from optlang.exceptions import SolverError

from ipqp.data.aliases import Vector
from ipqp.errors import InputError
from ipqp.interfaces.optlang.elements import Constraint, Objective, Variable
from ipqp.interfaces.rows import Rows, hessian


class _SolverError(InputError, SolverError):  # type: ignore[misc]
    """A model that ipqp refuses, under both packages' names for that."""


def positions_of(variables: list[Variable], constraints: list[Constraint]) -> dict[int, int]:
    """The column or the row of each key."""
    columns = {variable.key: j for j, variable in enumerate(variables)}
    return columns | {constraint.key: i for i, constraint in enumerate(constraints)}


def matrix_of(
    constraints: list[Constraint], positions: Mapping[int, int], n: int
) -> sp.csr_array[np.float64]:
    rows = Rows()
    for constraint in constraints:
        rows.add(map(positions.__getitem__, constraint.linear), constraint.linear.values())
    return rows.matrix(n)


def changeable_parts(
    objective: Objective,
    variables: list[Variable],
    constraints: list[Constraint],
    positions: Mapping[int, int],
) -> dict[str, Any]:
    """All but A. A problem needs a variable, so a model without any gets one that is fixed at 0."""
    for variable in variables:
        if variable.type != "continuous":
            raise _SolverError(
                f"{variable.name!r} is an integer variable, and ipqp solves continuous "
                "problems only"
            )
    if objective.direction not in ("min", "max"):
        raise _SolverError(f"the direction must be 'min' or 'max', not {objective.direction!r}")
    n = len(variables) or 1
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
