cimport cython

cdef enum:
    CACHE_LINE = 64  # Bytes.

# The start of each block of memory that came from malloc.
cdef struct Chunk:
    Chunk* previous
    size_t total  # The bytes of this one and all before it.

# A zeroed Arena is empty. A copy of one is a mark that `rewind` can return to.
cdef struct Arena:
    Chunk* chunk
    char* free
    size_t room

cdef void* take(Arena* arena, size_t size) except NULL nogil
cdef void rewind(Arena* arena, Arena mark) noexcept nogil
cdef void release(Arena* arena) noexcept nogil


@cython.final
cdef class Memory:
    cdef Arena arena
    cdef bint is_read_only  # To Python, through the views that are made from now on.

    cdef double* reals(self, Py_ssize_t count) except NULL nogil
    cdef double* scratch(self, Py_ssize_t count) except NULL nogil
    cdef int* ints(self, Py_ssize_t count) except NULL nogil


cdef Memory new_memory(Py_ssize_t reals, Py_ssize_t pieces)
