"""The lines within each section of an MPS file, with names resolved to indices."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from libc.math cimport isfinite
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcmp, memcpy

import numpy as np

# No double takes more characters than this, so a longer number may carry more precision.
LONGEST_DOUBLE = 24

BOUND_TYPES = ("LO", "UP", "FX", "FR", "MI", "PL")
cdef dict BOUND_CODES = {kind: code for code, kind in enumerate(BOUND_TYPES)}
cdef dict DISCRETE_BOUNDS = {
    "BV": "a binary",
    "LI": "an integer",
    "UI": "an integer",
    "SC": "a semi-continuous",
    "SI": "a semi-integer",
}


# In a quadratic section `row` is the first of two columns. In BOUNDS it is a place in BOUND_TYPES.
cdef struct Record:
    int32_t row
    int32_t column
    double value
    int64_t line


# The same struct, for NumPy.
RECORD = np.dtype([("row", "i4"), ("column", "i4"), ("value", "f8"), ("line", "i8")])


cdef inline bint same_text(Field a, Field b) noexcept:
    return a.length == b.length and memcmp(a.text, b.text, a.length) == 0


@cython.final
cdef class MpsEntries:
    """Each ``read`` method starts at a section's header and stops at the next one."""

    cdef MpsLines lines
    cdef readonly dict rows, columns
    cdef bytearray records
    cdef str set_name

    def __cinit__(self, MpsLines lines not None):
        self.lines, self.rows, self.columns, self.records = lines, {}, {}, bytearray()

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
            if integer:
                raise self.discrete(self.lines.word(0), "an integer")
            if not same_text(self.lines.field[0], current):
                current = self.lines.field[0]
                column = self.columns.setdefault(self.lines.word(0), len(self.columns))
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
            if kind not in BOUND_CODES and kind not in DISCRETE_BOUNDS:
                known = ", ".join(BOUND_TYPES)
                raise self.lines.fault(f"{kind!r} is not a bound type; those are {known}")
            needs_value = kind in ("LO", "UP", "FX")
            at = self.bounded_field(needs_value)
            if kind in DISCRETE_BOUNDS:
                raise self.discrete(self.lines.word(at), DISCRETE_BOUNDS[kind])
            if needs_value and at + 1 == count:
                raise self.lines.fault(f"the {kind} bound lacks its value")
            if at == 2:
                self.check_set("BOUNDS", 1)
            column = self.column(at)
            self.add(BOUND_CODES[kind], column, self.lines.value(at + 1) if at + 1 < count else 0)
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
        index = self.columns.get(self.lines.word(at))
        if index is None:
            raise self.lines.fault(f"column {self.lines.word(at)!r} is not declared in COLUMNS")
        return index

    cdef double coefficient(self, int at) except? -1:
        cdef double value = self.lines.value(at)
        if not isfinite(value):
            raise self.lines.fault(f"a coefficient must be finite, but is {self.lines.word(at)}")
        return value

    cdef int add(self, int row, int column, double value) except -1:
        cdef Record record = Record(row, column, value, self.lines.number)
        cdef Py_ssize_t size = len(self.records)
        PyByteArray_Resize(self.records, size + sizeof(Record))
        memcpy(PyByteArray_AS_STRING(self.records) + size, &record, sizeof(Record))
        return 0

    cdef take_records(self):
        records, self.records, self.set_name = self.records, bytearray(), None
        return np.frombuffer(records, RECORD)

    cdef misshapen(self, str keyword, str shape):
        if self.lines.count == 1 and self.lines.is_unindented():
            return self.lines.fault(f"{self.lines.word(0)[:40]!r} is not a section of MPS or QPS")
        return self.lines.fault(f"a line of {keyword} must hold {shape}")

    cdef discrete(self, str name, str kind):
        return self.lines.fault(
            f"{name!r} is {kind} variable, and ipqp solves continuous problems only"
        )
