"""ipqp as an optlang interface, and so as ``model.solver = "ipqp"`` in COBRApy."""

import sys
from importlib.util import find_spec

from ipqp.interfaces.versions import importing

with importing("optlang"):
    import optlang

    from ipqp.interfaces.optlang.configuration import Configuration
    from ipqp.interfaces.optlang.elements import Constraint, Objective, Variable
    from ipqp.interfaces.optlang.model import Model

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable", "register"]

# optlang takes the module of any of these classes for the one that holds them all.
for _class in (Configuration, Constraint, Model, Objective, Variable):
    _class.__module__ = __name__


def register() -> None:
    """Add ``"ipqp"`` to the solvers of optlang, and of COBRApy if that is installed.

    Examples
    --------
    >>> from ipqp.interfaces.optlang import Constraint, Model, Objective, Variable
    >>> x, y = Variable("x", lb=0, ub=3), Variable("y", lb=0, ub=3)
    >>> model = Model(objective=Objective(x + 2 * y), constraints=[Constraint(x + y, ub=4)])
    >>> print(model.optimize(), round(x.primal, 6), y.primal)
    optimal 1.0 3.0
    """
    interface = sys.modules[__name__]
    optlang.ipqp_interface, optlang.available_solvers["IPQP"] = interface, True
    if find_spec("cobra") is not None:
        from cobra.util import solver as known

        known.solvers["ipqp"] = interface
        for name in ("ipqp", known.interface_to_str(interface)):
            if name not in known.qp_solvers:
                known.qp_solvers.append(name)
