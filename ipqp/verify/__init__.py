"""The check behind each status. It sees the caller's problem, a candidate and the tolerances.

A check that took its units or its data from the solver would share the solver's mistakes. So this
package imports no other stage of a solve, and a contract in pyproject.toml holds it to that.

    optimality     the tolerances, and whether x, y and z meet them; start here
    evaluation     the products of the data with a candidate, which the next two share
    local          each row's and column's error, beside the sizes that are at work in it
    sizes          those sizes, where the candidate itself is zero
    cones          the conditions on a cone
    certificates   proofs of infeasibility and of unboundedness
    quadratic      what a status needs besides, on the Q of each quadratic constraint
    convexity      how far from convex rounding can have left Q
    precision      what double precision and printed data can resolve
    noise          the entries of A that stand for zero
"""
