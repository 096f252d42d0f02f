"""How an LDLᵀ factorisation of the reduced system tests Q alone.

By Sylvester's law, Q + D is positive definite if all its pivots are positive. The rows of A get so
large a diagonal that they change none of those.
"""

# A² over this is lost in rounding.
DECOUPLED_ROW = -1e120
