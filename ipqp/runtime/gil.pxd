"""When work is too brief to give up the GIL for.

Giving it up costs more than a tiny problem's loop. If another thread then takes it, getting it back
costs milliseconds. A `with nogil` block cannot be conditional, so each use has two branches::

    if is_brief(entries):
        work()
    else:
        with nogil:
            work()
"""

cdef enum:
    FEW_ENTRIES = 2000  # A pass over so many takes a few microseconds.


cdef inline bint is_brief(Py_ssize_t entries) noexcept nogil:
    return entries < FEW_ENTRIES
