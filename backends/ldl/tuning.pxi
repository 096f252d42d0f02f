"""The thresholds of the ldl backend. They affect its speed and memory, and the rounding.

A value without a source is tuned, and its comment says what it trades off. The model that
predicts costs is in costs.pxi, and the size of a regularised pivot in numeric/pivots.h.
"""

# The ends of the pivot order (ordering/reduction.pxi and ordering/remainder.pxi)

cdef enum:
    # A pivot with at most this many neighbours may go before a sparser neighbour whose diagonal is
    # still zero. That costs some fill, and spares the neighbour from being a tiny pivot.
    FEW_NEIGHBOURS = 6
    # After the first round, a pivot must be this many times sparser than each of its neighbours.
    # A smaller margin leaves less to minimum degree, which is slower but chooses better.
    CLEAR_MARGIN = 4
    # A full Q of this order gets the dense order. A smaller one is soon analysed anyway.
    SMALLEST_CLIQUE = 16

# A round copies the graph, so it is made only if it eliminates this share of the nodes.
cdef double WORTHWHILE_SHARE = 0.25
# A node adjacent to this share of the others is dense: its row of L is nearly full in any order.
cdef double DENSE_SHARE = 0.75
# So is a node whose degree exceeds both this multiple of √size and this multiple of the mean
# degree. It would slow minimum degree down. SuiteSparse's AMD has 10, which saves little fill.
cdef double DENSE_OVER_ROOT = 3
cdef double DENSE_OVER_MEAN = 4

# Minimum degree (ordering/minimum_degree.pxi)

cdef enum:
    # The members of a longer element go last. A random graph would otherwise take minutes.
    GIANT_ELEMENT = 2000

# Nested dissection (ordering/dissection.pxi and ordering/choice.pxi)

cdef enum:
    # The fewest nodes of a graph that is dissected, and of a region that is cut again. Minimum
    # degree does about as well on smaller ones.
    SMALLEST_DISSECTED = 1000
    SMALLEST_REGION = 200
    # Each side of a cut has at least one in this many of the nodes. More imbalance allows smaller
    # separators, but makes the tree deeper.
    MOST_IMBALANCE = 5
    # A band is cut in two for the threads only if it has this many edges, to repay the search.
    FEWEST_SHARED_EDGES = 100000

# The cycles that the level sets take, for each node or edge and each level of the dissection.
cdef double LEVELS_EFFORT = 25
# METIS takes these for each node and level, and for each edge, since it soon merges most edges.
cdef double METIS_NODE_EFFORT = 2000, METIS_EDGE_EFFORT = 300
# Its helper process takes these to start.
cdef double METIS_START_EFFORT = 1.5e8
# The share of a run's cost that a dissection is expected to save. Once the level sets have beaten
# minimum degree, the graph is probably a mesh, on which METIS has little more to gain.
cdef double HOPED_SAVING = 0.25
cdef double HOPED_SAVING_ON_MESH = 0.05
# METIS seldom shrinks a factor this many times, so it would only delay the refusal of one that is
# so far beyond the memory.
cdef double HOPELESS_EXCESS = 3

# Supernodes and storage (symbolic/supernodes.pxi and symbolic/layout.pxi)

cdef enum:
    # The simplicial part keeps an index for each multiplication, so the memory of one of its
    # columns grows with the square of its length.
    LONGEST_SIMPLICIAL_COLUMN = 96
    # Shorter leaves gain too little from sharing a panel to repay the comparison of their rows.
    SHORTEST_GROUPED_LEAF = 16
    # A group of leaves may always be this wide, although its diagonal block is stored zeros.
    LEAST_GROUP_CAPACITY = 12
    # A wider panel suits BLAS better, but stores more entries above its diagonal.
    WIDEST_PANEL = 128
    # So many simplicial columns are rearranged together. More make longer runs of equal length,
    # but move a column further from its parent, and so out of the cache.
    SORTING_WINDOW = 4096

# The most rows that a group may have, as a multiple of those of its shortest leaf. A larger
# spread makes wider panels with more stored zeros.
cdef double GROUP_SPREAD = 1.8

# Threads (symbolic/domains.pxi, thread_pool.pxi and the numeric factorisation)

cdef enum:
    # The most threads. It is the size of the arrays that have an entry for each.
    MOST_DOMAINS = 16
    # Only a panel can be in the top. So the root of a tree of this size is one, however narrow.
    SMALLEST_SHARED_TREE = 10000
    # How many cuts through the tree are tried. Each costs a pass over the supernodes.
    CUTS_TRIED = 6
    # Subtrees are sorted by their work, rounded to one part in this many of the total.
    SIZE_CLASSES = 256
    # A panel with fewer multiplications is left to one thread, which then waits for no other.
    SHARED_PRODUCTS = 200000
    # Waking a thread takes longer than many tasks do, so it polls this often before it sleeps.
    POLLS_BEFORE_SLEEP = 1000

# The first cut allows a subtree this multiple of one thread's fair share of the work, and each
# later cut this fraction of the one before. A lower cut balances better, but enlarges the top.
cdef double FIRST_CUT = 1.1
cdef double NEXT_CUT = 0.7
# The search ends when the predicted duration is within this multiple of the fair share.
cdef double GOOD_BALANCE = 1.05
# The share of the work in the top that is assumed not to run in parallel.
cdef double SERIAL_SHARE = 0.5
# The domains get copies of the top if those have at most this share of the entries that the
# domains update, and at most this many values in all, 32 MB. Each is cleared and added every time.
cdef double COPIED_SHARE = 0.5, MOST_COPIED_VALUES = 4e6
# The cycles of an iteration, about a millisecond, that repay one thread.
cdef double COST_PER_THREAD = 2e6
# A sweep of fewer cycles is over before a thread wakes.
cdef double SHARED_SWEEP_COST = 1e5

# BLAS and the cache (numeric/)

cdef enum:
    # BLAS beats our own kernels when no side of a product is shorter than this.
    BLAS_SIDE = 32
    # With fewer multiplications in a factorisation, a whole solve gains less from BLAS than the
    # tenth of a second that loading it takes.
    BLAS_PRODUCTS = 300000000
    # A product that must be scattered is formed this many rows at a time, to stay in the cache.
    PRODUCT_ROWS = 384
    # About this many values of L, 128 kB, are cleared at a time and filled while in the cache.
    CACHED_VALUES = 16384

# The loops that let a limit or Ctrl-C act read the clock this seldom.
cdef enum:
    VISITS_BETWEEN_CHECKPOINTS = 10000
    NODES_BETWEEN_CHECKPOINTS = 256

# Memory

# A smaller factor is not compared with the available memory, which takes a while to look up. A
# graph of fewer nodes is soon ordered, whatever its factor.
cdef double NEGLIGIBLE_BYTES = 1e6
cdef int NEGLIGIBLE_NODES = 10000
