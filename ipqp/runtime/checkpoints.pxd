cpdef int checkpoint() except -1 nogil
