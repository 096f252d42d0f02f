"""MUMPS on MPI: one factorisation, spread over the memory of several processes or machines.

MPI stays out of the caller's process::

    backend   the `KKTSolver`, which sends the matrix and gets solutions back
    teams     which solvers share which ranks, and when those end
    ranks     one team: the launcher's process, and the link to rank 0
    launch    the launcher's command and environment
    program   what runs in the other processes

Amestoy, Duff, L'Excellent and Koster, "A fully asynchronous multifrontal solver using distributed
dynamic scheduling", SIAM J. Matrix Anal. Appl. 23 (2001).
"""

from .backend import Mumps
from .launch import require_packages
from .teams import close_all as close

__all__ = ["Mumps", "close"]

require_packages()
