"""All the compiled code of the ldl backend, as one extension module.

The files below share one namespace, and each builds on those before it. One idiom recurs in them.
Where a jump would often be mispredicted, a loop that keeps some of its items writes each to the
end of the list, and then advances that end only if the item is to stay::

    items[count] = item
    count += is_wanted
"""

cimport numpy as cnp

cnp.import_array()

include "tuning.pxi"
include "costs.pxi"
include "arena.pxi"
include "sorting.pxi"
include "thread_pool.pxi"
include "graph.pxi"

# An order is judged by its elimination tree, so that comes first.
include "symbolic/elimination_tree.pxi"

include "ordering/remainder.pxi"
include "ordering/reduction.pxi"
include "ordering/quotient_graph.pxi"
include "ordering/minimum_degree.pxi"
include "ordering/dissection.pxi"
include "ordering/choice.pxi"
include "ordering/dense.pxi"

include "symbolic/supernodes.pxi"
include "symbolic/domains.pxi"
include "symbolic/numbering.pxi"
include "symbolic/layout.pxi"

include "numeric/blas.pxi"
include "numeric/kernels.pxi"
include "numeric/assembly.pxi"
include "numeric/top_copies.pxi"
include "numeric/simplicial_plan.pxi"
include "numeric/simplicial.pxi"
include "numeric/simplicial_solve.pxi"
include "numeric/supernodal_plan.pxi"
include "numeric/supernodal_update.pxi"
include "numeric/supernodal.pxi"
include "numeric/supernodal_solve.pxi"
include "numeric/factor.pxi"
include "numeric/solve.pxi"

include "factorization.pxi"
