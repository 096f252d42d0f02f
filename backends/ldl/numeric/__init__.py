"""The numeric factorisation: the values of L and D, and the solves with them::

factor        the steps of a factorisation and of a solve, as they run on the threads
assembly      the copying of K into the storage of L
simplicial    the short sparse columns, right-looking
supernodal    the dense panels, left-looking
top_copies    each thread's own sum of its updates to the top of the tree
pivots        dynamic regularisation, in C
panels        the dense kernels, in C
blas          SciPy's matrix product, for large panels
thread_pool   the threads that share the tasks
processor     subnormal numbers and busy waiting, in C
"""
