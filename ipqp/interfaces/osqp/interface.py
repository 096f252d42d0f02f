"""The names that OSQP keeps in its module of this name."""

from ipqp.interfaces.osqp.codes import (
    ALGEBRA,
    API_VERSION,
    OSQPException,
    SolverError,
    SolverStatus,
    constant,
)
from ipqp.interfaces.osqp.model import OSQP

__all__ = [
    "OSQP",
    "OSQPException",
    "SolverError",
    "SolverStatus",
    "algebra_available",
    "algebras_available",
    "constant",
    "default_algebra",
    "version",
]


def version() -> str:
    """The release of OSQP whose interface this is."""
    return API_VERSION


def algebra_available(algebra: str) -> bool:
    return algebra == ALGEBRA


def algebras_available() -> list[str]:
    return [ALGEBRA]


def default_algebra() -> str:
    return ALGEBRA
