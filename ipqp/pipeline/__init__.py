"""From a `Problem` to a `Result`: what happens to it, and in which order.

stages            the list of all that can happen, each with its condition
solve             one run through that list
session           what `ipqp.solve` and `Solver` call: starts, limits and the `Result`
quadratic_status  holds a status to the Q of each quadratic constraint
loader            the prepared problem, which later solves reuse
analysed_system   the life of a backend; registry finds one by name
vertex/           the last stage, for ``vertex=True``
"""
