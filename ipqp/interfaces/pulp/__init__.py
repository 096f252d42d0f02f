"""ipqp as a PuLP solver: ``model.solve(IPQP())``, or by the name ``"IPQP"``."""

from ipqp.interfaces.versions import importing

with importing("pulp"):
    from pulp import apis

    from ipqp.interfaces.pulp.solver import IPQP

__all__ = ["IPQP", "register"]


def register() -> None:
    """Add ``"IPQP"`` to PuLP's solvers. Importing this module has the same effect.

    Examples
    --------
    >>> import pulp
    >>> import ipqp.interfaces.pulp
    >>> ipqp.interfaces.pulp.register()
    >>> pulp.getSolver("IPQP", timeLimit=60).timeLimit
    60
    """
    if IPQP not in apis._all_solvers:
        apis._all_solvers.append(IPQP)


# PuLP saves a solver as its name, and any that can be saved must load again.
register()
