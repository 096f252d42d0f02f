"""What reaches into CVXPY's module state, because a solver has no other way to ask for it."""

from typing import Any

from cvxpy.reductions.solvers import solving_chain


def forgo_derived_bounds(solver_name: str) -> None:
    """Have CVXPY pass this solver the bounds that the caller states, and derive no others.

    One flag asks for both. The derived ones are redundant, and CVXPY's code for them fails on
    sparse constants. Releases that derive none are left alone.
    """
    chain: Any = solving_chain
    describe = getattr(chain, "SolverInfo", None)
    if describe is None:
        return

    def describe_solver(*arguments: Any, **options: Any) -> Any:
        description = describe(*arguments, **options)
        if getattr(description, "solver_name", None) == solver_name:
            description.solver_supports_bounds = False
        return description

    chain.SolverInfo = describe_solver
