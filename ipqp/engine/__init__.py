"""The interior-point iteration. It knows `KKTSolver`, and no backend.

Read it in this order::

    loop          the main loop
    methods/      the ways to step; start with mehrotra, which is the default
    termination   the check that ends the loop; stalls gives up on an attempt
    polishing     steps on the active set, which make the answer exact
    attempts      which method runs first; choice predicts whether the active set is quicker
    recovery      what follows a stall, with the LPs of auxiliary
    feasibility   whether any point meets the rows; penalties splits off prohibitive costs
    prepared      what the engine is given; outcome is what it returns
    parameters    every constant, with its reason
    kernels/      the loops over entries

What every solve runs is compiled, from the files that compiled.pyx lists. What few need is Python.
"""
