"""The text of an LP file as tokens: names, labels, numbers and operators.

A line's end is a space, and a backslash starts a comment. No word is reserved, so a keyword is told
from a name by where it stands and by what follows it.
"""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport isnan

from ipqp.formats.lines cimport Lines, is_blank
from ipqp.formats.numbers cimport is_digit, parse_number

cdef enum:
    LONGEST_KEYWORD = 15  # semi-continuous
    LONGEST_INDEX = 255  # The format's limit on a name.
    SECTIONS_OF_SUMS = 2  # The objective and the constraints, which come first.


cdef inline bint ends_name(char letter) noexcept:
    return is_blank(letter) or letter in b"+-*^<>=:]\\"


@cython.final
cdef class LpTokens(Lines):
    """The current token is of a `kind`, and runs from `first` to `at` in the current line.

    Parameters
    ----------
    content : bytes
        Valid UTF-8.
    keywords : dict
        The section that each keyword of one or two words starts. They are in lower case.
    is_spaced : bool
        Whether spaces surround every sign and number, so that a name may hold signs.
    """

    def __init__(self, bytes content not None, dict keywords not None, bint is_spaced):
        Lines.__init__(self, content)
        self.keywords, self.is_spaced, self.at = keywords, is_spaced, self.start
        for keyword in keywords:
            self.starts_keyword[ord(keyword[0])] = True
            self.starts_keyword[ord(keyword[0].upper())] = True
        self.advance()

    cdef int advance(self) except -1:
        self.first, self.starts_line = self.after_spaces(self.at), False
        while self.is_line_end(self.first):
            if not self.next_line():
                self.kind, self.at, self.starts_line = END_OF_TEXT, self.first, True
                return 0
            self.first, self.starts_line = self.after_spaces(self.start), True
        cdef char letter = self.first[0]
        self.at = self.first + 1
        if letter == c"+" or letter == c"-":
            self.kind = PLUS if letter == c"+" else MINUS
        elif letter in b"<>=":
            self.scan_relation()
        elif ends_name(letter) or letter in b"[/,":
            self.kind = OTHER
        elif not (starts_number(self.first, self.stop) and self.scan_number()):
            self.scan_name()
        return 0

    cdef void scan_relation(self) noexcept:
        """One of <, <=, =<, >, >=, =>, = and ==."""
        cdef char letter = self.first[0]
        if self.at < self.stop and (self.at[0] == c"=" or (letter == c"=" and self.at[0] in b"<>")):
            letter = self.at[0] if letter == c"=" else letter
            self.at += 1
        self.kind = AT_MOST if letter == c"<" else AT_LEAST if letter == c">" else EQUAL

    cdef bint scan_number(self) except -1:
        """Return False if the word turns out to be a name."""
        cdef const char* at = self.first
        while at < self.stop and (is_digit(at[0]) or at[0] == c"."):
            at += 1
        cdef const char* exponent = at + 1
        if exponent < self.stop and at[0] in b"eE":
            if exponent + 1 < self.stop and exponent[0] in b"+-":
                exponent += 1
            while exponent < self.stop and is_digit(exponent[0]):
                exponent += 1
                at = exponent
        if self.is_label(at) or (self.is_spaced and at < self.stop and not ends_name(at[0])):
            return False
        self.kind, self.at = NUMBER, at
        self.value = parse_number(self.first, at - self.first)
        if isnan(self.value):
            raise self.fault(f"{self.text()[:40]!r} is not a number")
        return True

    cdef void scan_name(self) noexcept:
        cdef const char* at = self.first
        while at < self.stop and (not ends_name(at[0]) or (self.is_spaced and at[0] in b"+-")):
            at = self.after_index(at) if at[0] in b"[(" else at + 1
        self.kind, self.at = LABEL if self.is_label(at) else NAME, at

    cdef const char* after_index(self, const char* opening) noexcept:
        """Within brackets, a name such as x[2030-01,a:b] may hold anything but spaces."""
        cdef const char* at = opening
        cdef int depth = 0
        while at < self.stop and at - opening < LONGEST_INDEX and not is_blank(at[0]):
            depth += (at[0] in b"[(") - (at[0] in b"])")
            at += 1
            if depth == 0:
                return at
        return opening + 1

    cdef bint is_label(self, const char* end) noexcept:
        end = self.after_spaces(end)
        return end < self.stop and end[0] == c":"

    cdef bint is_line_end(self, const char* at) noexcept:
        return at == self.stop or at[0] == c"\\"

    cdef str text(self):
        return PyUnicode_DecodeUTF8(self.first, self.at - self.first, NULL)

    cdef str take_label(self):
        """Move past a label, if there is one, and return its name."""
        if self.kind != LABEL:
            return None
        name, self.at = self.text(), self.after_spaces(self.at) + 1
        self.advance()
        return name

    cpdef str section(self):
        """The section that starts here, if any. A keyword stands first on its line."""
        cdef bint is_word = self.kind == NAME or self.kind == LABEL
        if not (is_word and self.starts_line and self.at - self.first <= LONGEST_KEYWORD):
            return None
        # Most names fail this test, which needs no string.
        if not self.starts_keyword[<unsigned char> self.first[0]] or is_digit((self.at - 1)[0]):
            return None
        cdef const char* one = self.after_word(self.first)
        cdef const char* following = self.after_spaces(one)
        self.after_keyword = self.after_word(following)
        word = self.first[: one - self.first].decode().lower()
        second = following[: self.after_keyword - following].decode().lower()
        if f"{word} {second}" in self.keywords:
            return self.keywords[f"{word} {second}"]
        self.after_keyword, section = one, self.keywords.get(word)
        if self.is_line_end(following):
            return section
        if following[0] == c":" and self.is_line_end(self.after_spaces(following + 1)):
            return section
        # A variable or a row may have a keyword's name, such as gen or bin. What follows tells.
        if second == "free" or following[0] in b":<>=*^":
            return None
        if following[0] in b"+-":
            return section if self.sections_entered < SECTIONS_OF_SUMS else None
        return section

    cdef const char* after_word(self, const char* at) noexcept:
        while at < self.stop and (at[0] == c"-" or not ends_name(at[0])):
            at += 1
        return at

    def enter_section(self):
        """Move past the keyword that `section` has found."""
        self.at = self.after_keyword
        self.sections_entered += 1
        self.advance()
        if self.is_symbol(c":") and not self.starts_line:
            self.advance()

    def has_ended(self):
        return self.kind == END_OF_TEXT

    cpdef unexpected(self, str wanted):
        if self.kind == END_OF_TEXT:
            return self.fault(f"the file ends before {wanted}, so it may be truncated")
        return self.fault(f"expected {wanted}, not {self.text()[:40]!r}")


cdef inline bint starts_number(const char* at, const char* stop) noexcept:
    return is_digit(at[0]) or (at[0] == c"." and at + 1 < stop and is_digit(at[1]))
