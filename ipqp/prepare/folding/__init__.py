"""Folding: the rows and columns that a model repeats become one of each.

Read it in this order::

    folding     the folded problem, and the maps between it and the whole one
    refinement  the search for the classes, and when it gives up
    keeper      when to search, the test of Q, and what a solver's updates can keep
    partition   the loops over entries: the splitting of classes, and their sums
    equitable   the exact test of a partition, which owes nothing to a hash
"""
