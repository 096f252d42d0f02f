"""The reading of SciPy's `LinearConstraint` and `Bounds`. Importing this loads scipy.optimize."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from ipqp.data import checked_rows, checked_vector, stacked
from ipqp.data.aliases import VectorLike
from ipqp.errors import InputError


def sides_of(bounds: Bounds) -> tuple[VectorLike, VectorLike]:
    """SciPy keeps one number for all variables as an array of one."""
    return np.squeeze(bounds.lb), np.squeeze(bounds.ub)


def problem_parts(
    c: VectorLike, constraints: LinearConstraint | Iterable[LinearConstraint], bounds: Bounds | None
) -> dict[str, Any]:
    """The arguments A, l, u, lb and ub of `Problem`."""
    n = len(checked_vector(c, "c"))
    parts: dict[str, Any] = {}
    if bounds is not None:
        if not isinstance(bounds, Bounds):
            raise InputError(f"bounds must be a scipy.optimize.Bounds, not {type(bounds).__name__}")
        parts["lb"], parts["ub"] = sides_of(bounds)
    listed = list(constraints) if isinstance(constraints, Iterable) else [constraints]
    for k, constraint in enumerate(listed):
        if not isinstance(constraint, LinearConstraint):
            raise InputError(
                f"constraints[{k}] must be a scipy.optimize.LinearConstraint, "
                f"not {type(constraint).__name__}"
            )
    if listed:
        blocks = [
            checked_rows(each.A, f"constraints[{k}].A", n, "c") for k, each in enumerate(listed)
        ]
        parts["A"] = reduce(stacked, blocks)
        parts["l"] = np.concatenate([each.lb for each in listed])
        parts["u"] = np.concatenate([each.ub for each in listed])
    return parts
