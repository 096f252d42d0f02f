"""From the caller's problem to the model that the engine iterates on, and back::

    preparation   runs the stages in order, and follows an update of the vectors alone; start here
    folding/      makes one row or column of those that a model repeats
    presolve/     reductions that leave a smaller problem, and their postsolve
    noise         entries that stand for zero, which presolve drops first
    reuse         keeps those reductions through a solver's updates
    trimming      copies a problem into the model, less its trivial rows and columns
    scaling       equilibration, and the model's units
    cone_scaling  what that may do to the rows of a cone
    untrimming    the way back from the model
    submatrices   the positions of kept rows and columns, for trimming and presolve alike
    convexity     the factorisation that tests Q

A .pxd file without a module of its own holds only types and inline functions.
"""
