"""The default backend."""

from .ldl import LDL


class Auto(LDL):
    """The backend that suits the problem, which `Result.backend` then names.

    The analysis of `LDL` already chooses the reduction, the ordering, sparse or dense kernels and
    the threads from their predicted costs. No other backend has been measured to beat it, so none
    is considered, and no optional library is ever loaded.
    """
