"""Memory that is taken piece by piece without the GIL, and given back all at once.

A function that takes both an `arena` and a `scratch` puts its results in the first, and what it
needs only for a while in the second.
"""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset


cdef extern from "platform.h" nogil:
    void prefer_huge_pages(void* memory, size_t size)
    void mark_usable(void* memory, size_t usable, size_t size)

cdef enum:
    CACHE_LINE = 64  # Bytes.


# The start of each block of memory that came from malloc.
cdef struct Chunk:
    Chunk* previous


# A zeroed Arena is empty. A copy of one is a mark that `rewind` can return to.
cdef struct Arena:
    Chunk* chunk
    char* free
    size_t room


cdef void* take(Arena* arena, size_t size) except NULL nogil:
    """Uninitialised memory, on cache lines of its own."""
    cdef size_t padded = (size // CACHE_LINE + 1) * CACHE_LINE
    if padded > arena.room:
        add_chunk(arena, max(padded, <size_t> SMALLEST_CHUNK))
    cdef char* piece = arena.free
    arena.free += padded
    arena.room -= padded
    mark_usable(piece, size, padded)
    return piece


cdef int add_chunk(Arena* arena, size_t size) except -1 nogil:
    # The extra lines hold the Chunk itself, and the gap up to the start of a line.
    cdef Chunk* chunk = <Chunk*> malloc(size + 2 * CACHE_LINE)
    if chunk == NULL:
        with gil:
            raise MemoryError(f"the ldl backend could not allocate {size:,} bytes")
    prefer_huge_pages(chunk, size)
    chunk.previous = arena.chunk
    arena.chunk, arena.room = chunk, size
    arena.free = <char*> chunk + (2 * CACHE_LINE - <size_t> chunk % CACHE_LINE)
    return 0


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


cdef int* take_ints(Arena* arena, size_t count) except NULL nogil:
    return <int*> take(arena, count * sizeof(int))


cdef int64_t* take_offsets(Arena* arena, size_t count) except NULL nogil:
    return <int64_t*> take(arena, count * sizeof(int64_t))


cdef double* take_reals(Arena* arena, size_t count) except NULL nogil:
    return <double*> take(arena, count * sizeof(double))


cdef int* filled_ints(Arena* arena, size_t count, int value) except NULL nogil:
    cdef int* array = take_ints(arena, count)
    cdef size_t i
    for i in range(count):
        array[i] = value
    return array


cdef int* copied_ints(Arena* arena, size_t count, const int* source) except NULL nogil:
    return <int*> memcpy(take_ints(arena, count), source, count * sizeof(int))


cdef int64_t* zero_offsets(Arena* arena, size_t count) except NULL nogil:
    return <int64_t*> memset(take_offsets(arena, count), 0, count * sizeof(int64_t))


cdef double* zero_reals(Arena* arena, size_t count) except NULL nogil:
    return <double*> memset(take_reals(arena, count), 0, count * sizeof(double))
