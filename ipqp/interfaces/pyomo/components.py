"""What a Pyomo model may hold. Anything else is refused, lest a rule be dropped in silence."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.expression import IExpression
from pyomo.core.kernel.objective import IObjective
from pyomo.core.kernel.parameter import IParameter
from pyomo.core.kernel.suffix import ISuffix
from pyomo.core.kernel.variable import IVariable
from pyomo.dae import ContinuousSet
from pyomo.network import Port

from ipqp.errors import InputError

_UNDERSTOOD = {
    *(pyo.Block, pyo.Var, pyo.Constraint, pyo.Objective, pyo.Suffix),
    *(IBlock, IVariable, IConstraint, IObjective, ISuffix),
    # These state no rule, and count only where an expression uses them.
    *(pyo.Param, pyo.Expression, pyo.ExternalFunction, IParameter, IExpression),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, ContinuousSet),
    *(pyo.BooleanVar, pyo.Connector, Port, pyo.BuildAction, pyo.BuildCheck),
}
# Exported suffixes that only advise a solver. Others, such as sosno, can change the problem.
_HINTS = {
    *("dual", "rc", "slack", "sstatus", "ipopt_zL_in", "ipopt_zU_in"),
    *("scaling_factor", "priority", "direction"),
}


class _UnbuiltError(InputError, RuntimeError):
    """Pyomo's own solvers raise a RuntimeError for this."""


def check_components(model: Any) -> None:
    if not isinstance(model, (BlockData, IBlock)):
        raise InputError(f"the model must be a Pyomo model or block, not {type(model).__name__}")
    if not model.active:
        raise InputError(f"block {model.name!r} is deactivated, so there is nothing to solve")
    for block in model.block_data_objects(active=True):
        if isinstance(block, BlockData) and not block.is_constructed():
            raise _UnbuiltError(
                f"model {block.name!r} has unconstructed components; solve what its "
                "create_instance() returns"
            )
        for kind in block.collect_ctypes(descend_into=False) - _UNDERSTOOD:
            for part in block.component_data_objects(kind, active=True, descend_into=False):
                kind_name = (type(part) if isinstance(block, IBlock) else kind).__name__
                raise InputError(
                    f"{part.name!r} is a {kind_name}, which ipqp's problems do not have"
                )
    for suffix in model.component_objects(pyo.Suffix, active=True):
        _check_suffix(suffix)


def check_domain(variable: Any) -> None:
    if variable.is_integer():
        raise InputError(
            f"{variable.name!r} is an integer variable, and ipqp solves continuous problems only; "
            "the transformation 'core.relax_integer_vars' relaxes it"
        )
    if not variable.is_continuous():
        raise InputError(
            f"the domain of {variable.name!r} is no interval, and ipqp solves continuous "
            "problems only"
        )


def _check_suffix(suffix: Any) -> None:
    # A kernel block also lists its containers of suffixes, which have no direction.
    is_exported = getattr(suffix, "direction", 0) & pyo.Suffix.EXPORT
    if is_exported and len(suffix) > 0 and suffix.local_name not in _HINTS:
        raise InputError(
            f"{suffix.name!r} is an exported Suffix that ipqp does not understand; deactivate it "
            "if it states no rule"
        )
