"""ipqp as ``solver_name="ipqp"`` in linopy, and so in PyPSA."""

from ipqp.interfaces.versions import importing

with importing("linopy"):
    from ipqp.interfaces.linopy.internals import add_solver
    from ipqp.interfaces.linopy.solver import IPQP

__all__ = ["register"]


def register() -> None:
    """Add ``"ipqp"`` to linopy's solvers. A second call changes nothing.

    The solver options are then ``backend`` and the fields of `ipqp.Settings`.

    Examples
    --------
    >>> import linopy
    >>> import ipqp.interfaces.linopy
    >>> ipqp.interfaces.linopy.register()
    >>> model = linopy.Model()
    >>> x = model.add_variables(lower=2, name="x")
    >>> model.add_objective(3 * x)
    >>> model.solve(solver_name="ipqp"), model.objective.value
    (('ok', 'optimal'), 6.0)
    """
    add_solver("ipqp", IPQP)
