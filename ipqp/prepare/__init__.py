"""From the caller's problem to the model that the engine iterates on, and back::

    presolve/     reductions that leave a smaller problem, and their postsolve; start at search.pxi
    noise         entries that stand for zero, which presolve drops first
    reuse         keeps those reductions through a solver's updates
    trimming      copies a problem into the model, less its trivial rows and columns
    scaling       the model's units
    convexity     the factorisation that tests Q
    untrimming    the way back from the model
    preparation   runs those in order, and follows an update of the vectors alone

compiled.pyx lists the compiled files in order.
"""
