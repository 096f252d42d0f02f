"""The interior-point iteration. It knows `KKTSolver`, and no backend.

Read it in this order::

    loop          the main loop
    mehrotra      the default method; basic and active_set are the other two
    termination   the check that ends the loop, and the detector of stalls
    polishing     steps on the active set, which make the answer exact
    attempts      which method runs first
    recovery      what follows a stall, with the LPs of auxiliary
    outcome       what the engine is given, and what it returns
    parameters    every constant, with its reason
    kernels/      the loops over entries
"""
