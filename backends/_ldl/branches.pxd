from .arena cimport Arena
from .supernodes cimport Supernodes
from .tree cimport Tree

cdef enum:
    MOST_BRANCHES = 16


cdef int* assign_branches(
    int branches, const Tree* tree, const Supernodes* supernodes, Arena* arena
) except NULL nogil
