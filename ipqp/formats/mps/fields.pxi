"""The lines of an MPS file, each split into fields."""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport isnan

cdef enum:
    MAX_FIELDS = 7  # More than any valid line has, so that a surplus shows.
    TAB_WIDTH = 8
    SHORTEST_KEYWORD = 3  # RHS and SOS.

# What each column of the fixed format holds. A digit is part of a name, a space must stay blank,
# and a dot is part of the type or a number.
cdef bytes FIXED_LAYOUT = b"... 11111111  22222222  ...............33333333"
# The name of a set may follow these on their line.
SECTIONS_OF_SETS = ("RHS", "RANGES", "BOUNDS")


cdef struct Field:
    const char* text
    Py_ssize_t length


cdef inline bint continues_character(char byte) noexcept:
    """In UTF-8, each byte of a character after its first begins with the bits 10."""
    return (byte & 0b11000000) == 0b10000000


@cython.final
cdef class MpsLines(Lines):
    """The current line has `count` fields, and none once the content has ended.

    Parameters
    ----------
    content : bytes
        Valid UTF-8.
    fixed : bool
        Tell fields by their columns, so that a name may hold spaces.
    keywords, keywords_with_text : frozenset of str
        The words that start a section, and those of them that text may follow.
    """

    cdef bint fixed
    cdef frozenset keywords, keywords_with_text
    cdef Field[MAX_FIELDS] field
    cdef int count

    def __init__(
        self,
        bytes content not None,
        bint fixed,
        frozenset keywords not None,
        frozenset keywords_with_text not None,
    ):
        Lines.__init__(self, content)
        self.fixed, self.keywords, self.keywords_with_text = fixed, keywords, keywords_with_text

    cpdef bint advance(self) except -1:
        """Move to the next line that is neither blank nor a comment, if there is one."""
        while self.next_line():
            self.split()
            if self.count and not self.is_comment():
                return True
        self.count = 0
        return False

    cpdef bint next_entry(self) except -1:
        """Advance, and say whether the line still belongs to the section."""
        if not self.advance() or self.is_header():
            return False
        if self.fixed:
            self.split_by_column()
        return True

    cdef bint is_comment(self) noexcept:
        """Away from the first column a star must stand alone, or it may be the start of a name."""
        return self.field[0].text[0] == c"*" and (self.is_unindented() or self.field[0].length == 1)

    cdef bint is_unindented(self) noexcept:
        return self.field[0].text == self.start

    cdef bint is_header(self) except -1:
        """A keyword may also be a name, but then it is indented or has an entry after it."""
        cdef bint may_have_text = self.count == 2 or self.is_unindented()
        if self.field[0].length < SHORTEST_KEYWORD:
            return False
        if self.count == 1:
            return self.word(0).upper() in self.keywords
        if self.count == 2 and self.is_unindented() and self.word(0).upper() in SECTIONS_OF_SETS:
            return isnan(parse_number(self.field[1].text, self.field[1].length))
        return may_have_text and self.word(0).upper() in self.keywords_with_text

    cdef void split(self) noexcept:
        cdef const char* at = self.start
        cdef const char* first
        self.count = 0
        while self.count < MAX_FIELDS:
            while at < self.stop and is_blank(at[0]):
                at += 1
            if at == self.stop:
                return
            first = at
            while at < self.stop and not is_blank(at[0]):
                at += 1
            self.field[self.count] = Field(first, at - first)
            self.count += 1

    cdef int split_by_column(self) except -1:
        """Split again, keeping together the words that share the columns of one name."""
        cdef const char* layout = FIXED_LAYOUT
        cdef const char* at = self.start
        cdef Py_ssize_t column = -1
        cdef char zone, previous_zone = 0
        cdef bint starts_word, may_be_comment = False
        self.count = 0
        while at < self.stop and self.count < MAX_FIELDS:
            if not continues_character(at[0]):
                column += 1
            if at[0] == c"\t":
                column += TAB_WIDTH - 1 - column % TAB_WIDTH
            elif not is_blank(at[0]):
                zone = layout[column] if 0 <= column < len(FIXED_LAYOUT) else c"."
                starts_word = at == self.start or is_blank((at - 1)[0])
                if starts_word and (zone == c"." or zone != previous_zone):
                    self.field[self.count].text = at
                    self.count += 1
                    may_be_comment |= at[0] in b"$*"
                if zone == c" " and not may_be_comment:
                    raise self.fault(f"column {column + 1} must be blank in the fixed format")
                self.field[self.count - 1].length = at + 1 - self.field[self.count - 1].text
                previous_zone = zone
            at += 1
        return 0

    cdef void drop_fields_from(self, int index) noexcept:
        self.count = index

    cdef str word(self, int index):
        return PyUnicode_DecodeUTF8(self.field[index].text, self.field[index].length, NULL)

    cdef double value(self, int index) except? -1:
        cdef double value = parse_number(self.field[index].text, self.field[index].length)
        if isnan(value):
            raise self.fault(f"{self.word(index)[:40]!r} is not a number")
        return value

    def header(self):
        """The line's first word and the text after it, or None at the end."""
        if self.count == 0:
            return None
        cdef const char* rest = self.field[0].text + self.field[0].length
        return self.word(0), rest[: self.stop - rest].decode().strip()
