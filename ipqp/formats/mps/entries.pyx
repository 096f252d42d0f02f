"""The lines within each section of an MPS file, as records.

`MpsLines` splits a line into fields, at its blanks or by the columns of the fixed format.
`MpsEntries` gives the fields their meaning in each section, and resolves names to indices.
"""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport INFINITY, isfinite, isnan
from libc.string cimport memcmp

from ipqp.formats.lines cimport Lines, is_blank
from ipqp.formats.numbers cimport parse_number
from ipqp.formats.record_list cimport (
    BINARY,
    INTEGER,
    LOWER,
    SEMI_CONTINUOUS,
    SEMI_INTEGER,
    UPPER,
    RecordList,
)

cdef enum:
    MAX_FIELDS = 7  # More than any valid line has, so that a surplus shows.
    TAB_WIDTH = 8
    SHORTEST_KEYWORD = 3  # RHS and SOS.

# What each column of the fixed format holds. A digit is part of a name, a space must stay blank,
# and a dot is part of the type or a number.
cdef bytes FIXED_LAYOUT = b"... 11111111  22222222  ...............33333333"
# The name of a set may follow these on their line.
SECTIONS_OF_SETS = ("RHS", "RANGES", "BOUNDS")
# No double takes more characters than this, so a longer number may carry more precision.
LONGEST_DOUBLE = 24

cdef tuple BOUND_TYPES = ("LO", "UP", "FX", "FR", "MI", "PL")
cdef dict DISCRETE_BOUNDS = {
    "BV": BINARY,
    "LI": INTEGER,
    "UI": INTEGER,
    "SC": SEMI_CONTINUOUS,
    "SI": SEMI_INTEGER,
}


cdef struct Field:
    const char* text
    Py_ssize_t length


cdef inline bint same_text(Field a, Field b) noexcept:
    return a.length == b.length and memcmp(a.text, b.text, a.length) == 0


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


@cython.final
cdef class MpsEntries:
    """Each ``read`` method starts at a section's header and stops at the next one."""

    cdef MpsLines lines
    cdef readonly dict rows, columns
    cdef readonly RecordList discrete
    cdef RecordList records
    cdef str set_name

    def __cinit__(self, MpsLines lines not None):
        self.lines, self.rows, self.columns = lines, {}, {}
        self.records, self.discrete = RecordList(), RecordList()

    def read_rows(self):
        """Return each row's type, as one letter."""
        cdef bytearray types = bytearray()
        while self.next_entry():
            if self.lines.count != 2:
                raise self.misshapen("ROWS", "a type and a name")
            kind, name = self.lines.word(0).upper(), self.lines.word(1)
            if kind not in ("N", "E", "L", "G"):
                raise self.lines.fault(f"{kind!r} is not a row type; those are N, E, L and G")
            if self.rows.setdefault(name, len(types)) != len(types):
                raise self.lines.fault(f"row {name!r} is declared twice")
            types.append(ord(kind))
        return bytes(types)

    def read_columns(self):
        cdef Field current = Field(NULL, 0)
        cdef bint integer = False
        cdef int column = 0, at
        while self.next_entry():
            if self.is_marker():
                integer = self.starts_integers()
                continue
            if self.lines.count != 3 and self.lines.count != 5:
                raise self.misshapen("COLUMNS", "a column, then one or two rows with values")
            if not same_text(self.lines.field[0], current):
                current = self.lines.field[0]
                column = self.column(0)
                if integer:
                    self.discrete.add(INTEGER, column, 0, self.lines.number)
            for at in range(1, self.lines.count, 2):
                self.add(self.row(at), column, self.coefficient(at + 1))
        return self.take_records()

    def read_row_values(self, str keyword):
        """Return the records of RHS or RANGES, and the text of each long number by its row."""
        cdef dict long_numbers = {}
        cdef Py_ssize_t longest = LONGEST_DOUBLE
        cdef int at, row
        cdef bint names_set
        while self.next_entry():
            if not 2 <= self.lines.count <= 5:
                raise self.misshapen(keyword, "a set's name, then one or two rows with values")
            names_set = self.lines.count % 2 == 1  # The other fields come in pairs.
            if names_set:
                self.check_set(keyword, 0)
            elif self.lines.word(0) not in self.rows and self.lines.word(1) in self.rows:
                raise self.lines.fault(f"a row lacks its value in {keyword}")
            for at in range(1 if names_set else 0, self.lines.count, 2):
                row = self.row(at)
                self.add(row, 0, self.lines.value(at + 1))
                if self.lines.field[at + 1].length > longest:
                    long_numbers[row] = self.lines.word(at + 1)
        return self.take_records(), long_numbers

    def read_bounds(self):
        cdef int at, count
        cdef bint needs_value
        while self.next_entry():
            count, kind = self.lines.count, self.lines.word(0).upper()
            if not 2 <= count <= 4:
                raise self.misshapen("BOUNDS", "a type, a set's name, a column and a value")
            if kind not in BOUND_TYPES and kind not in DISCRETE_BOUNDS:
                known = ", ".join(BOUND_TYPES)
                raise self.lines.fault(f"{kind!r} is not a bound type; those are {known}")
            needs_value = kind in ("LO", "UP", "FX", "LI", "UI")
            at = self.bounded_field(needs_value)
            if needs_value and at + 1 == count:
                raise self.lines.fault(f"the {kind} bound lacks its value")
            if at == 2:
                self.check_set("BOUNDS", 1)
            self.add_bound(kind, self.column(at), self.lines.value(at + 1) if at + 1 < count else 0)
        return self.take_records()

    def read_quadratic(self, str keyword):
        cdef int at
        while self.next_entry():
            if self.lines.count != 3 and self.lines.count != 5:
                raise self.misshapen(keyword, "two columns and a value")
            for at in range(1, self.lines.count, 2):
                self.add(self.column(0), self.column(at), self.coefficient(at + 1))
        return self.take_records()

    def read_members(self):
        """Return the columns that a CSECTION lists."""
        cdef list members = []
        while self.next_entry():
            if self.lines.count > 1 and self.lines.field[1].text[0] not in b"$*":
                raise self.misshapen("CSECTION", "one column")
            name = self.lines.word(0)
            if name not in self.columns:
                raise self.lines.fault(f"column {name[:40]!r} is not declared in COLUMNS")
            members.append(self.columns[name])
        return members

    cdef bint next_entry(self) except -1:
        """Advance and drop a trailing comment, which starts with $ or * and is not a name."""
        cdef int at
        if not self.lines.next_entry():
            return False
        for at in range(2, self.lines.count):
            if self.lines.field[at].text[0] in b"$*":
                word = self.lines.word(at)
                if word not in self.rows and word not in self.columns:
                    self.lines.drop_fields_from(at)
                    break
        return True

    cdef bint is_marker(self) except -1:
        if self.lines.count < 3 or self.lines.field[1].text[0] not in b"'Mm":
            return False
        word = self.lines.word(1)
        return word.strip("'").upper() == "MARKER" and word not in self.rows

    cdef bint starts_integers(self) except -1:
        marker = self.lines.word(2).strip("'").upper()
        if marker not in ("INTORG", "INTEND"):
            raise self.lines.fault(f"marker {marker!r} is not part of a continuous problem")
        return marker == "INTORG"

    cdef int bounded_field(self, bint needs_value) except -1:
        """Where a bound's column stands: the set's name before it may be left out."""
        if self.lines.count == 2:
            return 1
        if self.lines.count == 4:
            return 2
        if needs_value and self.lines.word(1) in self.columns:
            return 1
        return 2 if self.lines.word(2) in self.columns or not self.is_number(2) else 1

    cdef bint is_number(self, int at) noexcept:
        return self.lines.field[at].text[0] in b"+-.0123456789"

    cdef int check_set(self, str keyword, int at) except -1:
        """Some programs read the first of several sets and others merge them, so allow one."""
        name = self.lines.word(at)
        if self.set_name is not None and name != self.set_name:
            raise self.lines.fault(
                f"{keyword} has a second set, {name!r} after {self.set_name!r}; keep one of them"
            )
        self.set_name = name
        return 0

    cdef int row(self, int at) except -1:
        index = self.rows.get(self.lines.word(at))
        if index is None:
            raise self.lines.fault(f"row {self.lines.word(at)!r} is not declared in ROWS")
        return index

    cdef int column(self, int at) except -1:
        """Any section declares one: HiGHS leaves those without entries out of COLUMNS."""
        return self.columns.setdefault(self.lines.word(at), len(self.columns))

    cdef double coefficient(self, int at) except? -1:
        cdef double value = self.lines.value(at)
        if not isfinite(value):
            raise self.lines.fault(f"a coefficient must be finite, but is {self.lines.word(at)}")
        return value

    cdef int add_bound(self, str kind, int column, double value) except -1:
        if kind in ("LO", "FX", "LI"):
            self.add(LOWER, column, value)
        if kind in ("UP", "FX", "UI"):
            self.add(UPPER, column, value)
        if kind in ("FR", "MI"):
            self.add(LOWER, column, -INFINITY)
        if kind in ("FR", "PL"):
            self.add(UPPER, column, INFINITY)
        if kind in ("SC", "SI"):
            self.add(UPPER, column, value or INFINITY)
        if kind in DISCRETE_BOUNDS:
            self.discrete.add(DISCRETE_BOUNDS[kind], column, 0, self.lines.number)
        return 0

    cdef int add(self, int row, int column, double value) except -1:
        return self.records.add(row, column, value, self.lines.number)

    cdef take_records(self):
        self.set_name = None
        return self.records.take()

    cdef misshapen(self, str keyword, str shape):
        if self.lines.count == 1 and self.lines.is_unindented():
            return self.lines.fault(f"{self.lines.word(0)[:40]!r} is not a section of MPS or QPS")
        return self.lines.fault(f"a line of {keyword} must hold {shape}")
