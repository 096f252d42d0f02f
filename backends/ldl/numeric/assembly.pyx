"""The copying of K into the storage of L, in the order of that storage.

L has a place for each entry of the lower triangle of P K Pᵀ, and is factored where it lies. Those
places are found once. Each factorisation then clears L, and scatters the entries into it.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from ipqp.backends.ldl.arena cimport take_ints, take_offsets, take_reals
from ipqp.backends.ldl.graph cimport NONE, Graph
from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree
from ipqp.backends.ldl.symbolic.layout cimport Layout, index_rows
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Arena

cdef enum:
    # About this many values of L, 128 kB, are cleared at a time and filled while in the cache.
    CACHED_VALUES = 16384


cdef int plan_assembly(
    Assembly* assembly, const Layout* layout, const Graph* graph, const Tree* tree, Arena* arena,
    Arena* scratch,
) except -1 nogil:
    assembly.layout = layout
    cdef int* position = take_ints(scratch, layout.size)
    cdef int count = layout.size + graph.start[graph.size] // 2
    cdef int* source = take_ints(arena, count)
    cdef int64_t* destination = take_offsets(arena, count)
    assembly.source, assembly.destination = source, destination
    assembly.entry = take_reals(arena, count)
    assembly.entry_start = take_ints(arena, layout.size + 1)
    cdef int64_t start
    cdef int b, j, k, v, end = layout.size
    for b in range(layout.blocks):
        index_rows(layout, b, position)
        for j in range(layout.first[b], layout.first[b + 1]):
            v, start = layout.order[j], layout.column_start[j]
            assembly.entry_start[j] = end
            source[j], destination[j] = graph.diagonal_entry[v], start + position[j]
            for k in range(tree.later[v], graph.start[v + 1]):
                source[end] = graph.entry[k]
                destination[end] = start + position[layout.column_of[graph.neighbour[k]]]
                end += graph.entry[k] != NONE
    assembly.entry_start[layout.size] = end
    return 0


cdef int plan_clique(Clique* clique, NewtonSystem system, Arena* arena) except -1 nogil:
    cdef int* place = take_ints(arena, system.m)
    cdef int i, size = system.n
    for i in range(system.m):
        place[i] = size if system.equality[i] else NONE
        size += system.equality[i]
    clique[0] = Clique(
        size, system.n, place, system.Q.value, system.A.value, system.A.start, system.A.row
    )
    return 0


cdef void copy_clique_column(const Clique* clique, Py_ssize_t j, double* column_end) noexcept nogil:
    """Write the entries of variable j that lie below the diagonal."""
    cdef double* column = column_end - clique.size
    cdef Py_ssize_t k, place, n = clique.variables
    memcpy(column + j + 1, clique.in_q + j * n + j + 1, (n - j - 1) * sizeof(double))
    if clique.size == n:
        return
    for k in range(clique.start_of_a[j], clique.start_of_a[j + 1]):
        place = clique.place_of_row[clique.row_of_a[k]]
        if place != NONE:
            column[place] = clique.in_a[k]


cdef int column_at(const Layout* layout, int64_t place) noexcept nogil:
    """The first column whose values begin at `place` or later."""
    cdef int middle, begin = 0, end = layout.size
    while begin < end:
        middle = begin + (end - begin) // 2
        if layout.column_start[middle] < place:
            begin = middle + 1
        else:
            end = middle
    return begin


cdef void read_entries(Assembly* assembly, NewtonSystem system) noexcept nogil:
    """Take the present values of Q and A."""
    cdef const double* in_q = system.Q.value
    cdef const double* in_a = system.A.value
    cdef int k, source, size = assembly.layout.size, first_of_a = system.Q.nnz
    for k in range(size):
        source = assembly.source[k]
        assembly.entry[k] = 0 if source == NONE else in_q[source]
    for k in range(size, assembly.entry_start[size]):
        source = assembly.source[k]
        assembly.entry[k] = in_q[source] if source < first_of_a else in_a[source - first_of_a]


cdef void assemble(
    const Assembly* assembly, int begin, int last, const double* diagonal, double* values,
    double* magnitude,
) noexcept nogil:
    """Write K's columns from `begin` to `last` with `diagonal` added, and begin each magnitude."""
    cdef const Layout* layout = assembly.layout
    cdef const int64_t* start = layout.column_start
    cdef const int64_t* destination = assembly.destination
    cdef const double* entry = assembly.entry
    cdef double added
    cdef Py_ssize_t j, k, end
    while begin < last:
        end = min(column_at(layout, start[begin] + CACHED_VALUES), last)
        memset(values + start[begin], 0, (start[end] - start[begin]) * sizeof(double))
        for j in range(begin, end):
            added = diagonal[layout.order[j]]
            values[destination[j]] = entry[j] + added
            magnitude[j] = fabs(entry[j]) + fabs(added)
        for k in range(assembly.entry_start[begin], assembly.entry_start[end]):
            values[destination[k]] = entry[k]
        for j in range(begin, end if assembly.clique.size else begin):
            if layout.order[j] < assembly.clique.variables:
                copy_clique_column(&assembly.clique, layout.order[j], values + start[j + 1])
        begin = end
