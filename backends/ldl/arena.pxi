"""Memory that is taken piece by piece without the GIL, and given back all at once."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc


cdef extern from "platform.h" nogil:
    void prefer_huge_pages(void* memory, size_t size)
    void hand_out(void* memory, size_t usable, size_t size)

cdef enum:
    ALIGNMENT = 64
    SMALLEST_CHUNK = 32768


cdef struct Chunk:
    Chunk* previous


# A zeroed Arena is empty. A copy of one is a mark that `rewind` can return to.
cdef struct Arena:
    Chunk* chunk
    char* free
    size_t room


cdef inline void release(Arena* arena) noexcept nogil:
    rewind(arena, Arena(NULL, NULL, 0))


cdef inline int* take_ints(Arena* arena, size_t count) except NULL nogil:
    return <int*> take(arena, count * sizeof(int))


cdef inline int64_t* take_offsets(Arena* arena, size_t count) except NULL nogil:
    return <int64_t*> take(arena, count * sizeof(int64_t))


cdef inline double* take_reals(Arena* arena, size_t count) except NULL nogil:
    return <double*> take(arena, count * sizeof(double))


cdef inline int* filled_ints(Arena* arena, size_t count, int value) except NULL nogil:
    cdef int* array = take_ints(arena, count)
    cdef size_t i
    for i in range(count):
        array[i] = value
    return array


cdef inline double* zero_reals(Arena* arena, size_t count) except NULL nogil:
    cdef double* array = take_reals(arena, count)
    cdef size_t i
    for i in range(count):
        array[i] = 0
    return array


cdef void* take(Arena* arena, size_t size) except NULL nogil:
    """Uninitialised memory, on cache lines of its own."""
    cdef size_t asked = size
    size = (size // ALIGNMENT + 1) * ALIGNMENT
    if size > arena.room:
        grow(arena, max(size, <size_t> SMALLEST_CHUNK))
    arena.free += size
    arena.room -= size
    hand_out(arena.free - size, asked, size)
    return arena.free - size


cdef void rewind(Arena* arena, Arena mark) noexcept nogil:
    """Give back all that was taken since `mark` was copied from the arena."""
    cdef Chunk* chunk
    while arena.chunk != mark.chunk:
        chunk = arena.chunk
        arena.chunk = chunk.previous
        free(chunk)
    arena[0] = mark


cdef int grow(Arena* arena, size_t size) except -1 nogil:
    cdef Chunk* chunk = <Chunk*> malloc(size + 2 * ALIGNMENT)
    if chunk == NULL:
        with gil:
            raise MemoryError(f"the ldl backend could not allocate {size:,} bytes")
    prefer_huge_pages(chunk, size)
    chunk.previous = arena.chunk
    arena.chunk, arena.room = chunk, size
    arena.free = <char*> chunk + 2 * ALIGNMENT - <size_t> chunk % ALIGNMENT
    return 0
