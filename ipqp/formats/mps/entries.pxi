"""The lines within each section of an MPS file, with names resolved to indices."""

cimport cython
from libc.math cimport INFINITY, isfinite
from libc.string cimport memcmp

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


cdef inline bint same_text(Field a, Field b) noexcept:
    return a.length == b.length and memcmp(a.text, b.text, a.length) == 0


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
            raise self.lines.fault(f"marker {marker!r} is not part of a continuous QP")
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
