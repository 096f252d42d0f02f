"""An interior-point solver for large sparse convex quadratic programs."""

from ipqp.problem import Problem
from ipqp.registry import available_backends
from ipqp.result import Result, Status

__all__ = ["Problem", "Result", "Status", "available_backends"]
