"""The iteration. It knows `KKTSolver`, and no backend. `pipeline.stages` says what runs when.

Read it in this order::

    loop            the main loop
    methods/        the ways to step; start with mehrotra, which is the default
    newton          the directions, from one factorisation
    refinement      how accurate they have to be
    regularisation  the proximal terms that keep the factorisation stable
    cones/          all that a method knows of the inequalities
    start           the first point; residuals measures each one
    termination     the check that ends the loop; stalls gives up on an attempt
    polishing       steps on the active set, which make the answer exact
    attempts        each method with its start, its polisher and its patience
    recovery/       what follows a stall, by further solves
    prepared        what the engine is given; outcome is what it returns
    progress        the history and the caller's limits; log prints it
    parameters      every constant, with what it buys
    kernels/        the loops over entries

A Python file with a .pxd beside it is compiled, with the C types that this declares.
"""
