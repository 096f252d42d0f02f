"""The subtrees that each thread factors alone."""

from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree
from ipqp.backends.ldl.symbolic.supernodes cimport Supernodes
from ipqp.runtime.memory cimport Arena

cdef enum:
    # The most threads. It is the size of the arrays that have an entry for each.
    MOST_DOMAINS = 16


cdef int* assign_domains(
    int domains, const Tree* tree, const Supernodes* supernodes, Arena* arena
) except NULL nogil
