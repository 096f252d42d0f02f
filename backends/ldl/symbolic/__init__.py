"""The symbolic factorisation: the structure of L, from the graph and a pivot order::

elimination_tree   the tree and the column counts, by which an order is also judged
supernodes         the columns that are stored together as dense panels
domains            the subtrees that each thread factors alone
layout             the final numbering, and the rows and the storage of each block
"""
