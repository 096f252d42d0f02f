cpdef int checkpoint() except -1 nogil
cpdef check_signals()
