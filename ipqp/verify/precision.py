"""What double precision and printed data can resolve, each as a share of a sum's terms."""

# What rounding x, y and z, and then summing, leaves in an error that should be zero.
SUM_ROUNDING = 2e-15
# The last digits of data that was printed to twelve, as the fixed MPS format allows.
LAST_DIGITS = 1e-11
