"""The compiled sparse LDLᵀ factorisation behind the ``ldl`` backend.

Analysis runs through these modules in turn::

    graph        the pattern of [Q, Aᵀ; A, 0]
    ordering     a pivot order, from condense, minimum_degree and dissection
    tree         its elimination tree and column counts
    supernodes   which columns are stored together as dense panels
    domains     which subtrees each thread owns
    layout       where every entry of L is stored

L then has two parts. The *simplicial* is the sparse columns at the tips of the tree, and the *supernodal*
is the dense panels above them. `factorization` drives both, on the threads of a `pool`.
"""

from .backend import LDL

__all__ = ["LDL"]
