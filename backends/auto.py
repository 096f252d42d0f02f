"""The default backend."""

from .ldl import LDL


class Auto(LDL):
    """Chooses the reduction, the ordering and the kernels from the problem's structure."""
