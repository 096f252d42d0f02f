cimport cython

from ipqp.formats.lines cimport Lines, is_blank
from ipqp.formats.numbers cimport spells_infinity

cdef enum Token:
    END_OF_TEXT
    NAME
    LABEL  # A name with a colon after it.
    NUMBER
    PLUS
    MINUS
    AT_MOST
    AT_LEAST
    EQUAL
    OTHER  # One character, such as * or [.


@cython.final
cdef class LpTokens(Lines):
    cdef dict keywords
    cdef bint[256] starts_keyword
    cdef bint is_spaced, starts_line
    cdef int sections_entered
    cdef Token kind
    cdef const char* first
    cdef const char* at
    cdef const char* after_keyword
    cdef double value

    cdef int advance(self) except -1
    cdef void scan_relation(self) noexcept
    cdef bint scan_number(self) except -1
    cdef void scan_name(self) noexcept
    cdef const char* after_index(self, const char* opening) noexcept
    cdef bint is_label(self, const char* end) noexcept
    cdef bint is_line_end(self, const char* at) noexcept
    cdef str text(self)
    cdef str take_label(self)
    cpdef str section(self)
    cdef const char* after_word(self, const char* at) noexcept
    cpdef unexpected(self, str wanted)

    cdef inline const char* after_spaces(self, const char* at) noexcept:
        while at < self.stop and is_blank(at[0]):
            at += 1
        return at

    cdef inline bint is_symbol(self, char symbol) noexcept:
        return self.kind == OTHER and self.first[0] == symbol

    cdef inline bint is_relation(self) noexcept:
        return self.kind == AT_MOST or self.kind == AT_LEAST or self.kind == EQUAL

    cdef inline bint is_infinity(self) noexcept:
        return self.kind == NAME and spells_infinity(self.first, self.at - self.first)

    cdef inline bint ends_section(self) except -1:
        return self.kind == END_OF_TEXT or (self.starts_line and self.section() is not None)
