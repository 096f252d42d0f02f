"""ipqp behind OSQP's interface: ``from ipqp.interfaces import osqp``. OSQP is not needed."""

from ipqp.interfaces.osqp.codes import OSQPException, SolverError, SolverStatus, constant
from ipqp.interfaces.osqp.model import OSQP

__all__ = ["OSQP", "OSQPException", "SolverError", "SolverStatus", "constant"]
