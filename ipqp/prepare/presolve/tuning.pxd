"""The thresholds of presolve. Each is relative, so that none depends on the caller's units.

One more is `precision.LAST_DIGITS` of `ipqp.verify`: a row that is missed by that share of its
terms is taken to be met.
"""

# A .pxd file cannot assign a double, so each value stands as the constant's name in C.
cdef extern from *:
    # A sum below this share of its terms is a zero that was rounded.
    const double ROUNDED_ZERO "4e-15"
    # An entry that a substitution leaves at this share of itself has cancelled.
    const double CANCELLED "1e-13"
    # One that it would leave at less than this share has lost most of its digits, and the
    # substitution is not made.
    const double NEARLY_CANCELLED "1e-7"
    # A pivot is at least this share of the largest entry in its row, as in threshold pivoting. A
    # smaller one would magnify the errors of the row's other variables.
    const double PIVOT_SHARE "0.01"
    # Passes over the whole matrix are repeated only while they shrink the problem by this share.
    const double WORTH_ANOTHER_SWEEP "0.03"
    # Long rows change in nearly every round. They are examined after one that gains this share.
    const double WORTH_LONG_ROWS "0.01"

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
