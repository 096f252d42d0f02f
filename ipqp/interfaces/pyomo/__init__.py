"""ipqp as ``SolverFactory("ipqp")`` in Pyomo."""

from ipqp.interfaces.versions import importing

with importing("pyomo"):
    from pyomo.environ import SolverFactory

    from ipqp.interfaces.pyomo.solver import IPQP

__all__ = ["register"]


def register() -> None:
    """Add ``"ipqp"`` to Pyomo's solvers. A second call changes nothing.

    The solver's options are then ``backend`` and the fields of `ipqp.Settings`.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import ipqp.interfaces.pyomo
    >>> ipqp.interfaces.pyomo.register()
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(bounds=(0, 1))
    >>> model.cost = pyo.Objective(expr=(model.x - 2) ** 2)
    >>> results = pyo.SolverFactory("ipqp").solve(model)
    >>> print(results.solver.termination_condition, model.x.value)
    optimal 1.0
    """
    SolverFactory.register("ipqp", doc="An interior-point solver for convex QPs and cones")(IPQP)
