"""Reductions that leave a smaller problem, and their postsolve.

The stage::

    presolve       what the rest of ipqp sees; start here
    search         the order in which the reductions are tried
    reduced        the problem that they leave, as arrays
    postsolve      undoes them, for solutions, rays and proofs

The reductions::

    rows           redundant, forcing and singleton rows
    columns        dual fixing, slacks and dominated columns
    parallel       rows that are multiples of each other, and columns that are
    substitution   doubleton equations and implied free columns

What they work with::

    activity       the least and the greatest value of a row, and the bounds that those imply
    workspace      the problem as it changes, and the queues of what to examine
    steps          the record that postsolve reads
    matrix         a sparse matrix whose entries come and go
    intervals      arithmetic on pairs of bounds
    tuning         the thresholds
"""
