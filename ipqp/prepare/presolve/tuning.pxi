"""The thresholds of presolve. Each is relative, so that none depends on the caller's units."""

from ipqp.verify import precision

# A sum below this share of its terms is a zero that was rounded.
cdef double ROUNDED_ZERO = 4e-15
# A row that is missed by this share of its terms, as data of 12 digits can be, is taken to be met.
cdef double TOUCHING = precision.LAST_DIGITS
# An entry that a substitution leaves at this share of itself has cancelled. One that it would leave
# at less than the second share has lost most of its digits, and the substitution is not made.
cdef double CANCELLED = 1e-13, NEARLY_CANCELLED = 1e-7
# A pivot is at least this share of the largest entry in its row, as in threshold pivoting. A
# smaller one would magnify the errors of the row's other variables.
cdef double PIVOT_SHARE = 0.01

cdef enum:
    # A substitution may add this many entries beyond those that it removes.
    MOST_FILL = 0
    # It is not considered if its row times its column has this many times their entries.
    MOST_PRODUCTS_PER_ENTRY = 3
    # The activity of a longer row is brought up to date only once a round.
    SHORT_ROW = 32
    # The search ends after it has visited each entry, row and column this often on average.
    MOST_VISITS = 60
    # The passes over the whole matrix are repeated at most this often.
    MOST_SWEEPS = 5

# They are repeated only while they shrink the problem by this share.
cdef double WORTH_ANOTHER_SWEEP = 0.03
# Long rows change in nearly every round. They are examined again after one that gains this share.
cdef double WORTH_LONG_ROWS = 0.01
