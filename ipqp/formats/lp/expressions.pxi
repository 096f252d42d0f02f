"""Sums of terms in an LP file, such as 3 x - y + 5 + [ x ^2 + 4 x * y ] / 2."""

cimport cython
from libc.math cimport INFINITY, isfinite

# A word processor puts these in the place of operators.
cdef str TYPESET_OPERATORS = "−–—≤≥×²"


cdef class LpExpressions:
    """The terms go into `linear`, and as entries of one triangle of Q into `quadratic`."""

    cdef LpTokens tokens
    cdef NameTable table
    cdef readonly list columns
    cdef readonly RecordList linear, quadratic

    def __cinit__(self, LpTokens tokens not None):
        self.tokens, self.table, self.columns = tokens, NameTable(), []
        self.linear, self.quadratic = RecordList(), RecordList()

    @cython.final
    cdef double read_sum(self, int row) except? -1:
        """Read terms for as long as signs join them, and return the sum of the constants."""
        cdef LpTokens tokens = self.tokens
        cdef double constant = 0, factor
        cdef bint has_number
        while True:
            factor = self.read_signs()
            has_number = tokens.kind == NUMBER
            if has_number:
                factor *= self.read_coefficient()
            if tokens.is_symbol(c"["):
                self.read_bracket(factor)
            elif tokens.kind == NAME and not tokens.ends_section():
                self.read_linear_term(row, factor)
            elif has_number:
                constant += factor
            else:
                raise tokens.unexpected("a number or a variable")
            if tokens.kind != PLUS and tokens.kind != MINUS:
                return constant

    @cython.final
    cdef int read_linear_term(self, int row, double coefficient) except -1:
        if self.tokens.is_infinity():
            raise self.tokens.fault("a coefficient or a constant in a sum must be finite")
        cdef Py_ssize_t line = self.tokens.number
        self.linear.add(row, self.read_variable(), coefficient, line)
        if self.tokens.is_symbol(c"*") or self.tokens.is_symbol(c"^"):
            raise self.tokens.fault("quadratic terms must stand in brackets, as in [ x ^2 ] / 2")
        return 0

    @cython.final
    cdef int read_bracket(self, double factor) except -1:
        cdef LpTokens tokens = self.tokens
        cdef Py_ssize_t index, first = self.quadratic.count
        cdef Record* entry
        tokens.advance()
        while not tokens.is_symbol(c"]"):
            if self.quadratic.count > first and tokens.kind != PLUS and tokens.kind != MINUS:
                raise tokens.unexpected("+, - or ]")
            self.read_quadratic_term()
        tokens.advance()
        if tokens.is_symbol(c"/"):
            tokens.advance()
            if tokens.kind != NUMBER or not 0 < tokens.value < INFINITY:
                raise tokens.unexpected("a divisor such as 2")
            factor /= tokens.value
            tokens.advance()
        for index in range(first, self.quadratic.count):
            entry = self.quadratic.at(index)
            # ½ xᵀQx has each square once, and each other product twice.
            entry.value *= 2 * factor if entry.row == entry.column else factor
        return 0

    @cython.final
    cdef int read_quadratic_term(self) except -1:
        cdef LpTokens tokens = self.tokens
        cdef double coefficient = self.read_signs()
        if tokens.kind == NUMBER:
            coefficient *= self.read_coefficient()
        cdef Py_ssize_t line = tokens.number
        cdef int first = self.read_variable(), second = first
        if tokens.is_symbol(c"*"):
            tokens.advance()
            second = self.read_variable()
        elif tokens.is_symbol(c"^"):
            tokens.advance()
            if tokens.kind != NUMBER or tokens.value != 2:
                raise tokens.unexpected("the exponent 2")
            tokens.advance()
        else:
            raise tokens.unexpected("^2 or * within brackets")
        return self.quadratic.add(min(first, second), max(first, second), coefficient, line)

    @cython.final
    cdef double read_signs(self) except? -1:
        cdef double sign = 1
        while self.tokens.kind == PLUS or self.tokens.kind == MINUS:
            sign = sign if self.tokens.kind == PLUS else -sign
            self.tokens.advance()
        return sign

    @cython.final
    cdef double read_coefficient(self) except? -1:
        cdef LpTokens tokens = self.tokens
        cdef double value = tokens.value
        if not isfinite(value):
            raise tokens.fault(f"a coefficient must be finite, but is {tokens.text()[:40]}")
        tokens.advance()
        if tokens.is_symbol(c"*"):
            tokens.advance()
            if tokens.kind != NAME:
                raise tokens.unexpected("a variable")
        return value

    @cython.final
    cdef double read_limit(self) except? -1:
        """A number with its sign, which may be infinite."""
        cdef LpTokens tokens = self.tokens
        cdef double sign = self.read_signs()
        if tokens.kind != NUMBER and not tokens.is_infinity():
            raise tokens.unexpected("a number")
        cdef double value = tokens.value if tokens.kind == NUMBER else INFINITY
        tokens.advance()
        return sign * value

    @cython.final
    cdef int read_variable(self) except -1:
        """Variables are numbered as they first appear."""
        if self.tokens.kind != NAME:
            raise self.tokens.unexpected("a variable")
        cdef int index = self.table.index(self.tokens.first, self.tokens.at - self.tokens.first)
        if index == len(self.columns):
            self.add_column(self.tokens.text())
        self.tokens.advance()
        return index

    @cython.final
    cdef int add_column(self, str name) except -1:
        if not name.isascii() and (name[0] in TYPESET_OPERATORS or "−" in name):
            raise self.tokens.fault(f"{name[:40]!r} has a typeset operator; use -, <=, >=, * or ^")
        self.columns.append(name)
        return 0
