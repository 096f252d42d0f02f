from libc.stdint cimport int64_t


cdef struct Chunk:
    Chunk* previous


# A zeroed Arena is empty. A copy of one is a mark that `rewind` can return to.
cdef struct Arena:
    Chunk* chunk
    char* free
    size_t room


cdef void* take(Arena* arena, size_t size) except NULL nogil
cdef void rewind(Arena* arena, Arena mark) noexcept nogil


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
