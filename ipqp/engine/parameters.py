"""The constants of the method, each with its reason or its source.

Sizes are in the model's units, in which typical data is near 1. A value that is called tuned gave
the fewest factorisations on the sets in docs/benchmarks.md; its comment says what it trades.

Mehrotra, "On the implementation of a primal-dual interior point method", SIAM J. Optim. 2 (1992).
Gondzio, "Multiple centrality corrections in a primal-dual method for linear programming",
Comput. Optim. Appl. 6 (1996).
"""

from math import inf
from typing import NamedTuple

# The start

# Slacks and multipliers start at least this share of their typical size above zero. A start that
# hugs its bounds allows only short steps.
RELATIVE_MARGIN = 0.1
# The margin where the data's small sizes are far below its typical ones.
LEAST_MARGIN = 1e-4
# A warm start's μ follows its squared residuals, and the gap that those residuals hide. Tuned: more
# forgets the given point, and less jams the first steps.
WARM_RESIDUAL_SHARE, WARM_GAP_SHARE = 0.3, 0.003
# The least sum of products at a warm start, which is a ten-thousandth of the default tolerance.
WARM_LEAST_GAP = 1e-12

# The direction

# σ = (affine μ / μ)³, as Mehrotra recommends.
CENTRING_POWER = 3
# Under this multiple of sᵀz, the gap owes little to the residuals, and μ cannot outrun them.
NEARLY_FEASIBLE_GAP = 1.1
# A μ that stands for zero, while slacks and multipliers stay positive.
TINY = 1e-30
# With a nonconvex Q the dual residual may fall slowly, and a μ far ahead of its square jams the
# steps.
NONCONVEX_MU_SHARE = 0.1
# A step that keeps the residuals level with μ still removes a tenth of them.
MOST_RESIDUAL_KEPT = 0.9

# Centrality correctors, after Gondzio

# One more is allowed once a factorisation costs this many solves. Tuned: each costs one solve.
CORRECTOR_PRICES = (2, 8, 20, 50)
# A corrector tries for steps that are this much longer, with products in this range around μ.
# The range is his. The aspiration is bolder, since only the useful part of a correction is kept.
STEP_ASPIRATION = 0.6
LOWEST_PRODUCT, HIGHEST_PRODUCT = 0.1, 10.0
# That part is at least this share, and a smaller part has to lengthen the steps by this factor.
LEAST_CORRECTOR_WEIGHT, WEIGHT_GAIN = 0.1, 1.02
# Where the tuning allows it, a step shorter than this gets only a part of Mehrotra's correction,
# and at least this share. Tuned: less keeps too little of the centring.
SHORT_STEP, LEAST_SECOND_ORDER_WEIGHT = 0.5, 0.3
# Steps that are this long leave a corrector little to gain.
LONG_STEP = 0.9
# A corrector is kept if the two steps gain this much together, and the shorter keeps this share.
LEAST_GAIN, LEAST_KEPT_STEP = 0.01, 0.9
# After such a gain, a step that is still short is worth a corrector beyond the usual number.
NOTABLE_GAIN = 0.05

# The step lengths, by Mehrotra's rule

# A step goes at least this far towards the boundary, as in his paper, and never quite reaches it.
LEAST_APPROACH, CLOSEST_APPROACH = 0.9, 1 - 1e-8

# Regularisation, as a share of each entry's own scale

# The product of the primal and the dual term has to stay near the rounding of the factors, which
# the engine observes. These are where each term begins, and its range.
INITIAL_REGULARISATION = 3e-11
LEAST_REGULARISATION, MOST_REGULARISATION = 1e-18, 1e-3
# After a breakdown both terms grow by this factor, up to this many times.
BREAKDOWN_GROWTH, FACTORISATION_TRIES = 100.0, 5
# After one solve, the terms' product and their ratio change by at most the squares of these.
FASTEST_CHANGE, FASTEST_BALANCING = 10.0, 30.0
# An entry that is near zero has no scale of its own, and takes this share of the data's.
SMALL_ENTRY = 1e-3

# Refinement. An error of 1 is just acceptable.

# As in inexact Newton methods, a direction's error may be this share of what it has to remove.
FORCING = 1e-2
# One rounding in double precision, and what a short sum gathers of them.
ROUNDING, SUM_ROUNDING = 1e-16, 1e-15
# The solves that refinement may add: for an interior step, a step of the basic method, which should
# be exact, and a step on the active set, where more would chase noise through a singular system.
REFINEMENT_ROUNDS, BASIC_REFINEMENT_ROUNDS, ACTIVE_SET_REFINEMENT_ROUNDS = 6, 8, 2
# Refinement gives up after this many rounds in a row that each leave this share of the error.
IDLE_ROUNDS, IDLE_ERROR_SHARE = 3, 0.7
# A direction with this error is dropped, and the step is factored again, up to this many times.
USELESS_ERROR, REFACTORISATIONS = 30.0, 3
# With this error before refinement, the affine direction and the correctors are refined too.
UNRELIABLE_ERROR = 10.0
# Regularisation that leaves this much in the residuals slows their fall, and is reduced.
NOTABLE_PERTURBATION = 0.3
# Errors seldom grow faster than this in an iteration. Until they could matter at that rate, a
# direction goes unchecked, unless its step is this short.
ERROR_GROWTH, SUSPECT_STEP = 300.0, 0.1
# Even after an exact solve, the fourth direction from it is checked.
LEAST_EXPECTED_ERROR = 1e-8

# Steps on the active set

# An active bound's s/z, and an inactive one's z/s, shrink by this factor. The ratios stay in
# proportion to the iterate's, so that among many solutions the step picks one that keeps its signs.
TIGHTENING = 1e-8
# The ratio for a point that is already on its bounds, which has no proportions to keep.
DECISIVE_RATIO = 1e-18
# A slack or a multiplier above minus this has the right sign.
SIGN_NOISE = 1e-13
# A bound is decided once its slack has shrunk this much more than its multiplier, or the reverse.
DECISIVE_TREND = 0.1
# A larger error of refinement means that the guess has no solution.
SINGULAR_ERROR = 1e8
# A warm start whose errors are this share of the tolerances needs no step.
ALREADY_SOLVED = 1e-3
# A warm start takes at most this many steps, while the bounds that change sides fall to this
# share in each, or are this few.
WARM_STEPS, WARM_CHANGE_SHARE, WARM_FEW_CHANGES = 10, 0.8, 16

# The dual active-set method

# No larger problem is considered for it, however dense. Its factors have to stay in the cache.
LARGEST_DENSE = 500
# A pivot this many times smaller than its diagonal entry leaves too few digits to refine from.
WORST_CONDITION = 1e10
# A step leaves about this share of the error. Less would cost more digits to rounding.
PROXIMAL_CURVATURE = 1e-7
# A normal is made orthogonal a second time if the first left this share of its squared length.
CANCELLED_SHARE = 1e-4
# With this share left, it depends on the held ones.
DEPENDENT_SHARE = 1e-18
# A warm start holds a bound whose multiplier is this share of a small cost. Less may be what an
# interior point leaves on an inactive one.
NOTABLE_MULTIPLIER = 1e-6
# It gives up after so many changes to the held set, so many steps, or so many that change nothing.
FEW_CHANGES, CHANGES_PER_VARIABLE, DUAL_STEPS, DUAL_IDLE_STEPS = 30, 6, 15, 2

# Polishing. Tuned: a try costs about an iteration, and a success saves one or two.

# It is tried early from this relative gap on, if so few bounds, plus this share, are undecided.
EARLY_GAP, FEW_UNDECIDED, UNDECIDED_SHARE = 1e-3, 5, 0.005
# Curvature in most variables makes wrong guesses mend themselves. If a factorisation also costs
# this many solves, the try comes at this gap whatever is undecided.
DEAR_FACTORISATION, CURVED_GAP = 15, 3e-3
# They do not if the guessed bounds conflict with the rows. Refinement then leaves such an error.
CONFLICTING_ERROR = 1e4
# After a failure, μ has to fall to this share before the next try.
RETRY_SHARE = 1e-2
POLISHING_STEPS = 6
# A try goes on while few bounds change sides: at first twice the undecided ones, or this many, and
# then this share of the last count, or this many.
FIRST_FEW_CHANGES, CHANGE_SHARE, LATER_FEW_CHANGES = 8, 0.7, 2
# From this local error of μ on, x may only need to be put on its bounds, without a factorisation.
# That is enough if it leaves this local error.
SNAP_MU, SNAP_ERROR = 1e-11, 1e-10

# Termination

# The local error that ends a default solve. It equals the default eps_rel.
RESOLUTION = 1e-9
# The local scale is this quantile of the slacks and of the gradient. A low one is not misled by
# bounds that stand for none, or by penalties, even when those are the majority.
LOCAL_QUANTILE = 0.1
# A slack below this share of the data's scale is zero, and tells nothing of the local scale.
VANISHED_SLACK = 1e-10
# An answer that lies on its active bounds beats an interior one with this much less local error.
EXACTNESS_BONUS = 1e3
# An answer within the tolerances, and this near to the aim, is not worth another attempt.
ACCEPTABLE_RATIO = 1e6
# The same for its slacks times multipliers, whose root is the error that they leave in x.
ACCEPTABLE_PRODUCTS = 30
# A point this near to its rows, rounding included, shows that the problem is feasible.
CLEARLY_FEASIBLE = 1e-8
# Below this, the iterate is so like a certificate that checking it is worth the cost.
SUSPICIOUS_RATIO = 1e-2
# No solution has a ratio below 1. Above this one, a stall is probably the start's fault.
DIVERGING_RATIO = 0.5
# A suspicious iterate of this size has run away. Rounding may then wipe out its ratio.
RUN_AWAY = 1e6
# An iterate whose error is more than this many tolerances is not shown to a stopping predicate.
WORTH_TRYING = 1e9
# After so long without an iterate, the time limit and the callback are consulted anyway.
QUIET_SECONDS = 0.5

# Stalls

# A measure makes progress when it falls to this share of its last mark; or to the second share,
# once there is an answer and little is at stake.
PROGRESS, FINAL_PROGRESS = 0.9, 0.5
# A residual this far inside its tolerance is finished, and its fall is no progress.
FINISHED = 0.1
# An objective that falls by this share of itself is leaving a saddle point.
SADDLE_PROGRESS = 1e-6
# Beyond this, products of two numbers are about to overflow.
DIVERGED = 1e140
# The iterations without progress that end an attempt. A warm start has a cold one to fall back on,
# the last attempt has nothing, and the basic method is slow by nature.
WARM_PATIENCE, PATIENCE, LAST_PATIENCE, BASIC_PATIENCE = 3, 10, 25, 200
# A nonconvex objective rises and falls on its way down, so it gets this many times as long.
NONCONVEX_PATIENCE = 3
# The iterations without progress, once there is a tolerable answer.
FINAL_PATIENCE = 3
# Steps below this, with a residual of this many tolerances, show a start that was far too small.
JAMMED_STEP, JAMMED_RESIDUAL = 0.12, 1e3
# So many primal steps below this length, which raise the multipliers by this factor, show the same
# of the start's multipliers.
CRAWLING_STEPS, CRAWLING_STEP, OUTGROWN = 12, 0.5, 1e3

# Recovery

# An unfinished answer that meets this tolerance is "inaccurate". Any other is no answer.
NEAR = 1e-5
# The auxiliary LPs give certificates, which have to be exact to 1e-11.
AUXILIARY_TOLERANCE = 1e-12
# In the steepest ray, an entry below this share of its range, or a row below this share of its
# terms, is a zero that the LP left inexact.
NEGLIGIBLE_IN_RAY = 1e-9
# That ray is near rounding already, so its correction needs few digits, and gets few steps.
RAY_CORRECTION_ERROR, RAY_CORRECTION_STEPS = 1e-4, 200
# When all else has failed, a conflict of this share of the tolerance is reported. A smaller one may
# be rounding in the data.
SMALLEST_CONFLICT = 1e-4
# Heavy costs are scaled down to these multiples of the others, until they still forbid what they
# did. That is worth a try only if they are this many times heavier still.
PENALTY_WEIGHTS, HEAVIER = (1e4, 1e8), 100

# The basic method

# Condition C1 of the paper keeps every product above this share of the mean.
GAMMA = 1e-3
# A step that does not lower φ after this many halvings is lost in rounding.
HALVINGS = 40
# The paper's start is ζ(e, 0, e), for a ζ that should exceed the solution.
ZETA_OVER_DATA = 10

# A nonconvex Q

# The range of the multiple of I that is added to it: from negligible to beyond any data.
LEAST_CONVEXIFICATION, MOST_CONVEXIFICATION = 1e-10, 1e30
# The search for that multiple starts this far below the last one, and grows by the second factor.
# The first search has further to go, and grows by the first. Each trial costs a factorisation.
CONVEXIFICATION_DROP, CONVEXIFICATION_GROWTH = 8, 2
# It exceeds what is needed by this factor, so that the system is not nearly singular.
CONVEXIFICATION_MARGIN = 1.2
# The part that counts as the problem's own falls by at most this factor in an iteration.
CURVATURE_DROP = 3


class Tuning(NamedTuple):
    """What differs between the attempts of Mehrotra's method."""

    blocking_share: float
    """A step leaves the product that blocks it at this share of the mean."""
    is_cautious: bool
    """Use every centrality corrector, and more regularisation."""
    expects_distant_bounds: bool
    """Start at the scale of the furthest bounds, instead of taking them for idle."""
    level_below: float
    """Once the primal residuals hide less than this share of the gap, they fall no faster than μ.

    Where the constraints leave no interior, that keeps the multipliers from running away.
    """
    typical_share: float
    """Regularise each entry as if it were at least this share of the typical one."""
    slack_factor: float = 1.0
    """Start the slacks this many times as far inside their bounds as they need to be."""
    multiplier_factor: float = 1.0
    """The same for the multipliers."""
    weighs_second_order: bool = False
    """Keep only the part of Mehrotra's correction that helps a short step."""
    most_centring: float = 1.0
    """The largest σ at a nearly feasible point. A low one needs the weighting of the correction."""
    further_correctors: int = 0
    """So many more are allowed while the step is short, and each lengthens it notably."""
    jam_patience: float = inf
    """So many jammed steps in a row end the attempt, if a larger start is quicker than a crawl."""


# Tuned: longer steps save iterations until they spoil the centrality.
FIRST_TUNING = Tuning(
    blocking_share=0.01,
    is_cautious=False,
    expects_distant_bounds=False,
    level_below=0.0,
    typical_share=0.03,
)
# In a large and mostly linear model, stocks and flows add up along chains, so that the solution
# lies far beyond the least-squares estimate. A start that is too small crawls for tens of
# iterations, and one that is too large costs about two. The weighting helps only from a large one.
# Such a model seldom has an interior. Levelling any earlier would let μ outrun the infeasibility.
# Among so many bounds, a few block nearly every affine step. That calls for correctors, and not for
# a high σ, with which μ would stand still.
LARGE_LP_TUNING = FIRST_TUNING._replace(
    blocking_share=0.1,
    level_below=0.1,
    slack_factor=50.0,
    weighs_second_order=True,
    most_centring=0.2,
    further_correctors=2,
    jam_patience=6,
)
# The bounds from which a model counts as large. Tuned: below it, the two iterations matter more.
LARGE_LP_BOUNDS = 5000
# After a stall, shorter steps keep the iterates better centred.
_CAUTIOUS_TUNING = FIRST_TUNING._replace(blocking_share=0.3, is_cautious=True)
# A stall next to the solution usually means no interior, so that the multipliers have run away.
TUNING_AFTER_NEAR_STALL = _CAUTIOUS_TUNING._replace(level_below=inf)
# A stall far from it usually means that x is much larger than the data suggests, or spans many
# orders of magnitude.
TUNING_AFTER_FAR_STALL = _CAUTIOUS_TUNING._replace(expects_distant_bounds=True, typical_share=0.0)
# Where a row can be met only with equality, as when it holds an LP at its optimum, the multipliers
# end many orders of magnitude above the start. The first attempt would crawl there, and then
# overshoot unless the residuals stay level with μ.
LARGE_MULTIPLIER_TUNING = FIRST_TUNING._replace(multiplier_factor=1e6, level_below=1.0)
