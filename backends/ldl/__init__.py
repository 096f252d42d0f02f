"""ipqp's own sparse LDLᵀ factorisation of the quasi-definite Newton system.

Take two variables and one row, with Q + D = diag(2, 4), A = [1 2] and R = 1. Eliminating the
variables first leaves the last pivot −1 − 1²/2 − 2²/4 = −2.5::

    [ 2  0   1 ]   [ 1         ] [ 2         ] [ 1  0  ½ ]
    [ 0  4   2 ] = [ 0  1      ] [    4      ] [    1  ½ ]
    [ 1  2  −1 ]   [ ½  ½  1   ] [      −2.5 ] [       1 ]

The backend analyses the pattern once. It then factors and solves for each new diagonal:

>>> import numpy as np
>>> from ipqp.data import checked_matrix
>>> from ipqp.kkt import NewtonSystem
>>> Q, A = checked_matrix([[1, 0], [0, 3]], "Q"), checked_matrix([[1, 2]], "A")
>>> system = NewtonSystem(Q, A, np.zeros(0, np.int32), np.zeros(0))  # without bounds
>>> backend = LDL()
>>> backend.analyse(system)
>>> backend.description
'3 diagonal pivots; L has 2 entries in 3 sparse columns and 0 panels; 1 thread'
>>> backend.factor_reduced(system, np.array([1.0, 1.0, -1.0]))
>>> backend.solve_reduced(np.array([5.0, 14.0, 2.0]))
array([1., 2., 3.])

The work has three stages, with a folder each::

    ordering/   a pivot order with little fill: diagonal blocks, then minimum degree or nested
                dissection, then dense rows
    symbolic/   the elimination tree, the supernodes, each thread's domain, and the storage of L
    numeric/    the values of L and D, and the solves with them

L has two parts. The *simplicial* part is the short sparse columns near the leaves of the
elimination tree, and the *supernodal* part is the dense panels above them.

Start reading at factorization.pyx, which runs the stages. Beside it are::

    backend     the factorisation as a `KKTSolver`
    condensed   a dense system of equalities, factored without its rows
    workers     the start and the end of its threads
    graph       the pattern of the matrix, which the analysis works on
    costs       the cost model behind each choice of the analysis
    arena       arrays that are freed together
    sorting     a counting sort

A module's thresholds stand at its top. They affect speed, memory and rounding. One without a source
is tuned, and its comment says what it trades off.

A call to another module goes through a pointer, so what runs for each entry stays in one module, or
is inline in a .pxd file. One idiom recurs in such loops. Where a jump would often be mispredicted,
a loop that keeps some of its items writes each to the end of the list, and then advances that end
only if the item is to stay::

    items[count] = item
    count += is_wanted
"""

from .backend import LDL

__all__ = ["LDL"]
