"""ipqp behind OSQP's interface: ``from ipqp.interfaces import osqp``. OSQP is not needed."""

from ipqp.interfaces.osqp import interface
from ipqp.interfaces.osqp.codes import API_VERSION as __version__  # noqa: F401
from ipqp.interfaces.osqp.interface import (
    OSQP,
    OSQPException,
    SolverError,
    SolverStatus,
    algebra_available,
    algebras_available,
    constant,
    default_algebra,
    version,
)

__all__ = [
    "OSQP",
    "OSQPException",
    "SolverError",
    "SolverStatus",
    "algebra_available",
    "algebras_available",
    "constant",
    "default_algebra",
    "interface",
    "version",
]
