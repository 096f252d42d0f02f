"""Decimal text to the nearest double, whatever the locale.

Most numbers are a short integer times a small power of ten. If doubles hold both exactly, one
multiplication or division rounds correctly. Up to 19 digits, so does one in extended precision,
unless it ends halfway between two doubles. Python's own conversion takes the rest.

Clinger, "How to read floating point numbers accurately", PLDI (1990).
"""

from cpython.conversion cimport PyOS_string_to_double, PyOS_strnicmp
from libc.float cimport LDBL_EPSILON, LDBL_MANT_DIG
from libc.math cimport INFINITY, NAN
from libc.stdint cimport uint64_t

cdef enum:
    EXACT_DIGITS = 15  # 10¹⁵ < 2⁵³.
    EXACT_POWER = 22  # 5²² < 2⁵³.
    EXTENDED_DIGITS = 19  # 10¹⁹ < 2⁶⁴.
    HUGE_EXPONENT = 100_000  # Far beyond any double. Stopping here keeps an integer from overflow.
    SHORT_TEXT = 64  # A shorter number is copied to the stack, and needs no Python object.

cdef double[EXACT_POWER + 1] POWERS_OF_TEN = [float(10**k) for k in range(<object> EXACT_POWER + 1)]


cdef bint spells_infinity(const char* text, Py_ssize_t length) noexcept:
    return (length == 3 or length == 8) and PyOS_strnicmp(text, b"infinity", length) == 0


cdef double parse_magnitude(const char* text, Py_ssize_t length) except? -1:
    cdef uint64_t mantissa = 0
    cdef Py_ssize_t at = 0, digits = 0, significant = 0, point = -1, power = 0, mark
    while at < length and (is_digit(text[at]) or (text[at] == c"." and point < 0)):
        if text[at] == c".":
            point = digits
        else:
            mantissa = 10 * mantissa + (text[at] - c"0")
            digits += 1
            significant += significant > 0 or text[at] != c"0"
        at += 1
    if digits == 0:
        return INFINITY if spells_infinity(text, length) else NAN
    mark = at  # Where the exponent's letter stands, if there is one.
    if mark < length and not parse_exponent(text + mark, length - mark, &power):
        return NAN
    if point >= 0:
        power -= digits - point
    if significant > EXTENDED_DIGITS or abs(power) > EXACT_POWER:
        return round_correctly(text, length, mark)
    if significant > EXACT_DIGITS:
        return in_extended_precision(mantissa, power) or round_correctly(text, length, mark)
    if power < 0:
        return <double> mantissa / POWERS_OF_TEN[-power]
    return <double> mantissa * POWERS_OF_TEN[power]


cdef double in_extended_precision(uint64_t mantissa, Py_ssize_t power) noexcept:
    """mantissa · 10^power, or 0 if its second rounding might go the wrong way."""
    cdef long double value = mantissa, scale = POWERS_OF_TEN[abs(power)]
    value = value / scale if power < 0 else value * scale
    cdef long double below = value * (1 - LDBL_EPSILON), above = value * (1 + LDBL_EPSILON)
    cdef bint is_extended = LDBL_MANT_DIG >= 64 and below < above
    return <double> value if is_extended and <double> below == <double> above else 0


cdef bint parse_exponent(const char* text, Py_ssize_t length, Py_ssize_t* power) noexcept:
    cdef Py_ssize_t at, start = 2 if length > 1 and text[1] in b"+-" else 1
    if text[0] not in b"eEdD" or start == length:
        return False
    for at in range(start, length):
        if not is_digit(text[at]):
            return False
        power[0] = min(10 * power[0] + (text[at] - c"0"), HUGE_EXPONENT)
    if text[1] == c"-":
        power[0] = -power[0]
    return True


cdef double round_correctly(const char* text, Py_ssize_t length, Py_ssize_t mark) except? -1:
    """Hand Python's own conversion a terminated copy, with E as the exponent's letter."""
    cdef char[SHORT_TEXT] copy
    cdef Py_ssize_t at
    if length >= SHORT_TEXT:
        return float(text[:length].lower().replace(b"d", b"e"))
    for at in range(length):
        copy[at] = c"e" if at == mark else text[at]
    copy[length] = 0
    return PyOS_string_to_double(copy, NULL, NULL)
