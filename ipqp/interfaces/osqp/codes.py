"""The statuses, error codes and constants of OSQP 1, under its own names."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from math import nan

from ipqp.errors import InputError, NonConvexError
from ipqp.result import Status

INFINITY = 1e30
# Programs choose by this number which of OSQP's two APIs to call.
API_VERSION = "1.0.0"
ALGEBRA = "builtin"


class SolverStatus(IntEnum):
    """The values of ``info.status_val``."""

    OSQP_SOLVED = 1
    OSQP_SOLVED_INACCURATE = 2
    OSQP_PRIMAL_INFEASIBLE = 3
    OSQP_PRIMAL_INFEASIBLE_INACCURATE = 4
    OSQP_DUAL_INFEASIBLE = 5
    OSQP_DUAL_INFEASIBLE_INACCURATE = 6
    OSQP_MAX_ITER_REACHED = 7
    OSQP_TIME_LIMIT_REACHED = 8
    OSQP_NON_CVX = 9
    OSQP_SIGINT = 10
    OSQP_UNSOLVED = 11


class SolverError(IntEnum):
    """The codes that an `OSQPException` may carry."""

    OSQP_NO_ERROR = 0
    OSQP_DATA_VALIDATION_ERROR = 1
    OSQP_SETTINGS_VALIDATION_ERROR = 2
    OSQP_LINSYS_SOLVER_INIT_ERROR = 3
    OSQP_NONCVX_ERROR = 4
    OSQP_MEM_ALLOC_ERROR = 5
    OSQP_WORKSPACE_NOT_INIT_ERROR = 6
    OSQP_ALGEBRA_LOAD_ERROR = 7
    OSQP_CODEGEN_DEFINES_ERROR = 9
    OSQP_DATA_NOT_INITIALIZED = 10
    OSQP_FUNC_NOT_IMPLEMENTED = 11


STATUSES = {
    Status.OPTIMAL: (SolverStatus.OSQP_SOLVED, "solved"),
    Status.INACCURATE: (SolverStatus.OSQP_SOLVED_INACCURATE, "solved inaccurate"),
    Status.INFEASIBLE: (SolverStatus.OSQP_PRIMAL_INFEASIBLE, "primal infeasible"),
    Status.UNBOUNDED: (SolverStatus.OSQP_DUAL_INFEASIBLE, "dual infeasible"),
    Status.ITERATION_LIMIT: (SolverStatus.OSQP_MAX_ITER_REACHED, "maximum iterations reached"),
    Status.TIME_LIMIT: (SolverStatus.OSQP_TIME_LIMIT_REACHED, "run time limit reached"),
    Status.NUMERICAL_ERROR: (SolverStatus.OSQP_UNSOLVED, "unsolved"),
}


class OSQPException(InputError):
    """Equal to its code: a `SolverError`, or a `SolverStatus` under ``raise_error=True``."""

    def __init__(self, code: int, message: str = "") -> None:
        super().__init__(code)
        self._message = message

    def __str__(self) -> str:
        return self._message

    def __eq__(self, other: object) -> bool:
        return other is self or self.args == (other,)

    def __hash__(self) -> int:
        return hash(self.args[0])


def constant(which: str, algebra: str = ALGEBRA) -> float:
    """Return the value of a status, an error code, ``"OSQP_INFTY"`` or ``"OSQP_NAN"``."""
    values: dict[str, float] = {"OSQP_INFTY": INFINITY, "OSQP_NAN": nan}
    values |= {code.name: code.value for code in (*SolverStatus, *SolverError)}
    if which not in values:
        raise InputError(f"unknown constant {which!r}; the constants are {', '.join(values)}")
    return values[which]


@contextmanager
def reported_as(code: SolverError) -> Iterator[None]:
    """Give ipqp's errors the type and the code that OSQP's have."""
    try:
        yield
    except NonConvexError as error:
        message = "the objective is not convex: P has a negative eigenvalue beyond rounding"
        raise OSQPException(SolverError.OSQP_NONCVX_ERROR, message) from error
    except InputError as error:
        raise OSQPException(code, str(error)) from error
