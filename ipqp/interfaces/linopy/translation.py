"""From a linopy model to the arguments of a Problem. What is masked is no part of the model."""

from typing import Any

import numpy as np

from ipqp.errors import InputError

_CONTINUOUS = "C"
_OTHER_TYPES = {"B": "an integer", "I": "an integer", "S": "a semi-continuous"}


def problem_parts(model: Any) -> dict[str, Any]:
    _refuse_what_the_matrices_omit(model)
    matrices = model.matrices
    for j in np.flatnonzero(matrices.vtypes != _CONTINUOUS):
        name = model.variables.get_name_by_label(int(matrices.vlabels[j]))
        kind = _OTHER_TYPES.get(matrices.vtypes[j], "an unknown kind of")
        raise InputError(f"{name!r} is {kind} variable, and ipqp solves continuous problems only")
    return {
        "Q": matrices.Q,
        "c": matrices.c,
        "A": matrices.A,
        "l": np.where(matrices.sense == "<", -np.inf, matrices.b),
        "u": np.where(matrices.sense == ">", np.inf, matrices.b),
        "lb": matrices.lb,
        "ub": matrices.ub,
        "maximize": model.sense == "max",
    }


def _refuse_what_the_matrices_omit(model: Any) -> None:
    for kind, group in (
        ("has an SOS constraint", model.variables.sos),
        ("is an indicator constraint", model.indicator_constraints),
    ):
        for name in group:
            if (group[name].labels != -1).any():
                raise InputError(f"{name!r} {kind}, and ipqp solves continuous problems only")
