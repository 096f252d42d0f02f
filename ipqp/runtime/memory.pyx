"""Memory that is taken piece by piece without the GIL, and given back all at once.

A NumPy array for each piece would cost more than a small problem's arithmetic.
"""

cimport cython
from libc.stdlib cimport free, malloc
from libc.string cimport memset


cdef extern from "ipqp/runtime/memory.h" nogil:
    void* allocate_huge_pages(size_t* size)
    void mark_usable(void* memory, size_t usable, size_t size)

cdef enum:
    # The least bytes that an arena asks of malloc by itself, so that small pieces need few calls.
    SMALLEST_CHUNK = 32768
    # An arena of so many bytes goes on in huge pages, and so wastes at most its own size.
    HUGE_FROM = 1048576


cdef int reserve(Arena* arena, size_t size) except -1 nogil:
    """Get room for so many bytes in one allocation. A piece needs up to a cache line besides."""
    # The extra lines hold the Chunk itself, and the gap up to the start of a line.
    cdef size_t whole = size + 2 * CACHE_LINE, before = total(arena)
    cdef Chunk* chunk
    if before + size < HUGE_FROM:
        chunk = <Chunk*> malloc(whole)
    else:
        chunk = <Chunk*> allocate_huge_pages(&whole)
    if chunk == NULL:
        with gil:
            raise MemoryError(f"ipqp could not allocate {size:,} bytes")
    chunk.previous, chunk.total = arena.chunk, before + whole
    arena.chunk, arena.room = chunk, whole - 2 * CACHE_LINE
    arena.free = <char*> chunk + (2 * CACHE_LINE - <size_t> chunk % CACHE_LINE)
    return 0


cdef inline size_t total(const Arena* arena) noexcept nogil:
    return arena.chunk.total if arena.chunk else 0


cdef void* take(Arena* arena, size_t size) except NULL nogil:
    """Uninitialised memory, on cache lines of its own."""
    cdef size_t padded = (size // CACHE_LINE + 1) * CACHE_LINE
    if padded > arena.room:
        # Chunks that grow with the arena leave fewer huge pages half used.
        reserve(arena, max(padded, <size_t> SMALLEST_CHUNK, total(arena) // 4))
    cdef char* piece = arena.free
    arena.free += padded
    arena.room -= padded
    mark_usable(piece, size, padded)
    return piece


cdef void rewind(Arena* arena, Arena mark) noexcept nogil:
    """Give back all that was taken since `mark` was copied from the arena."""
    cdef Chunk* chunk
    while arena.chunk != mark.chunk:
        chunk = arena.chunk
        arena.chunk = chunk.previous
        free(chunk)
    arena[0] = mark


cdef void release(Arena* arena) noexcept nogil:
    rewind(arena, Arena(NULL, NULL, 0))


@cython.final
cdef class Memory:
    """An arena that lasts as long as any of the objects that work in it."""

    def __dealloc__(self):
        release(&self.arena)

    cdef double* reals(self, Py_ssize_t count) except NULL nogil:
        """Zeros."""
        return <double*> memset(self.scratch(count), 0, count * sizeof(double))

    cdef double* scratch(self, Py_ssize_t count) except NULL nogil:
        """The same without the zeros, for memory that is always written before it is read."""
        return <double*> take(&self.arena, count * sizeof(double))

    cdef int* ints(self, Py_ssize_t count) except NULL nogil:
        """Zeros."""
        return <int*> memset(take(&self.arena, count * sizeof(int)), 0, count * sizeof(int))


cdef Memory new_memory(Py_ssize_t reals, Py_ssize_t pieces):
    """One allocation has room for so many doubles in so many pieces. More can still be taken."""
    cdef Memory memory = Memory.__new__(Memory)
    reserve(&memory.arena, reals * sizeof(double) + pieces * CACHE_LINE)
    return memory
