"""What each section of an LP file states."""

cimport cython
from libc.math cimport INFINITY, isnan

# The objective's number among the rows.
OBJECTIVE = -1


cdef inline Token mirrored(Token relation) noexcept:
    return AT_MOST if relation == AT_LEAST else AT_LEAST if relation == AT_MOST else EQUAL


@cython.final
cdef class LpStatements(LpExpressions):
    """Each ``read`` method starts after a section's keyword and stops at the next one.

    `sides` holds the rows' bounds as `bounds` holds the variables'.
    """

    cdef readonly list row_names
    cdef readonly dict quadratic_rows
    cdef readonly RecordList sides, bounds, discrete

    def __cinit__(self):
        self.row_names, self.quadratic_rows = [], {}
        self.sides, self.bounds, self.discrete = RecordList(), RecordList(), RecordList()

    def read_objective(self):
        """Return its constant."""
        self.tokens.take_label()
        if self.tokens.ends_section():
            return 0.0
        constant = self.read_sum(OBJECTIVE)
        if not self.tokens.ends_section():
            raise self.tokens.unexpected("+, - or a section such as Subject To")
        return constant

    def read_constraints(self):
        cdef int row
        while not self.tokens.ends_section():
            row = len(self.row_names)
            self.row_names.append(self.tokens.take_label() or f"c{row + 1}")
            self.read_constraint(row)
            if self.quadratic.count:
                self.quadratic_rows[row] = self.quadratic.take()

    def read_bounds(self):
        while not self.tokens.ends_section():
            self.read_bound()

    def read_discrete(self, Discrete kind):
        cdef Py_ssize_t line
        while not self.tokens.ends_section():
            line = self.tokens.number
            self.discrete.add(kind, self.read_variable(), 0, line)

    cdef int read_constraint(self, int row) except -1:
        """One of `sum ≤ b`, `a ≤ sum` and `a ≤ sum ≤ b`, with any relation and an empty sum too."""
        cdef LpTokens tokens = self.tokens
        cdef Py_ssize_t line = tokens.number
        cdef double limit = 0, constant = 0
        cdef Token relation = OTHER
        if self.starts_with_limit():
            limit = self.read_limit()
            relation = mirrored(self.read_relation())
        if not tokens.is_relation():
            constant = self.read_sum(row)
        if relation != OTHER:
            self.add_sides(self.sides, row, relation, limit - constant, line)
        if relation == OTHER or (tokens.is_relation() and not tokens.starts_line):
            relation = self.read_second_relation(relation)
            self.add_sides(self.sides, row, relation, self.read_limit() - constant, line)
        return self.end_statement()

    cdef int read_bound(self) except -1:
        """One of `x ≤ b`, `a ≤ x`, `a ≤ x ≤ b` and `x free`, with any relation."""
        cdef LpTokens tokens = self.tokens
        cdef Py_ssize_t line = tokens.number
        cdef double limit = 0
        cdef Token relation = OTHER
        if tokens.kind != NAME or tokens.is_infinity():
            limit = self.read_limit()
            relation = mirrored(self.read_relation())
        cdef int column = self.read_variable()
        if relation != OTHER:
            self.add_sides(self.bounds, column, relation, limit, line)
        if relation == OTHER and tokens.kind == NAME and tokens.text().lower() == "free":
            self.bounds.add(LOWER, column, -INFINITY, line)
            self.bounds.add(UPPER, column, INFINITY, line)
            tokens.advance()
        elif relation == OTHER or tokens.is_relation():
            relation = self.read_second_relation(relation)
            self.add_sides(self.bounds, column, relation, self.read_limit(), line)
        return self.end_statement()

    cdef bint starts_with_limit(self) except -1:
        """Whether one signed number, and then a relation, come next on this line."""
        cdef LpTokens tokens = self.tokens
        cdef const char* at = tokens.first
        if tokens.kind == PLUS or tokens.kind == MINUS:
            at = tokens.after_spaces(at + 1)
        elif tokens.kind != NUMBER and tokens.kind != NAME:
            return False
        cdef const char* number = at
        while at < tokens.stop and not is_blank(at[0]) and at[0] not in b"<>=":
            at += 1
        cdef const char* following = tokens.after_spaces(at)
        if following == tokens.stop or following[0] not in b"<>=":
            return False
        return not isnan(parse_magnitude(number, at - number))

    cdef Token read_relation(self) except OTHER:
        cdef Token relation = self.tokens.kind
        if not self.tokens.is_relation():
            raise self.tokens.unexpected("<=, >= or =")
        self.tokens.advance()
        return relation

    cdef Token read_second_relation(self, Token first) except OTHER:
        """`first` is the mirrored relation before the middle term, or OTHER if there is none."""
        if first != OTHER and (first == EQUAL or self.tokens.kind != mirrored(first)):
            raise self.tokens.fault("the two relations of a range must both be <=, or both >=")
        return self.read_relation()

    cdef int add_sides(
        self, RecordList records, int owner, Token relation, double limit, Py_ssize_t line
    ) except -1:
        if relation != AT_MOST:
            records.add(LOWER, owner, limit, line)
        if relation != AT_LEAST:
            records.add(UPPER, owner, limit, line)
        return 0

    cdef int end_statement(self) except -1:
        """What follows on the same line could otherwise pass for the start of the next one."""
        cdef LpTokens tokens = self.tokens
        if tokens.starts_line or tokens.kind == LABEL:
            return 0
        if tokens.kind == MINUS and tokens.at < tokens.stop and tokens.at[0] == c">":
            raise tokens.fault(
                "-> states an indicator constraint, and ipqp solves continuous problems only"
            )
        raise tokens.unexpected("the line's end, since only one number may stand on the right")
