"""The constants of the engine, each with what it buys.

Sizes are in the model's units, in which typical data is near 1. The values were tuned on the sets
in docs/benchmarks.md. A rule stays only if it solves more problems, or saves 2% of the time, and
a test fails without it.
"""

from typing import NamedTuple

from ipqp.settings import DEFAULTS

# Arithmetic

# One rounding in double precision. No error is chased below it.
ROUNDING = 1e-16
# It stands for zero where a number has to stay positive.
TINY = 1e-30
# The relative error that a default solve leaves. Anything smaller beside its neighbours is a zero.
RESOLUTION = DEFAULTS.eps_rel
# An error, or a count of changes, makes progress when it falls to this share. That ends a crawl.
PROGRESS = 0.7

# The start

# Slacks and multipliers start this share of their typical size inside, so that steps can be long.
RELATIVE_MARGIN = 0.1
# A warm start's gap is this share of the one that its residuals hide. Less blocks the first steps.
WARM_GAP_SHARE = 0.003
# With curved cones, which a step cannot slide along, it is this share.
CURVED_GAP_SHARE = 0.03

# The direction and the step

# σ = (affine μ / μ)³, as Mehrotra recommends: little centring when the affine step is long.
CENTRING_POWER = 3
# A step that keeps the residuals level with μ still removes a tenth of them, even if σ = 1.
MOST_RESIDUAL_KEPT = 0.9
# A centrality corrector tries for steps that are this much longer, which saves factorisations.
STEP_ASPIRATION = 0.6
# It moves the products to within this factor of μ, as Gondzio recommends, and leaves the rest.
PRODUCT_RANGE = 10.0
# A corrector, or a smaller part of it, has to lengthen the steps by this share. That saves solves.
LEAST_GAIN = 0.01
# A step goes at least this far to the boundary, as Mehrotra's do. A longer one needs no corrector.
LEAST_APPROACH = 0.9
# It never goes further than this, so that no slack is rounded to zero.
CLOSEST_APPROACH = 1 - 1e-8
# With curved cones, it goes at most this far. Closer to their boundary, later steps would be short.
CURVED_APPROACH = 0.98

# Regularisation, as a share of each entry's own scale

# Both proximal terms begin here, which lets dependent rows and free variables be factored.
INITIAL_REGULARISATION = 3e-11
# They change by at most this factor at a time, to mend spoilt factors or to stop slowing the steps.
REGULARISATION_STEP = 30.0
# A factorisation that breaks down, or gives a useless direction, is tried so many times in all.
FACTORISATION_TRIES = 5
# An entry near zero has no scale, and takes this share of the data's. No term is any larger.
SMALL_ENTRY = 1e-3

# Refinement. An error of 1 is just acceptable.

# A direction's error may be this share of what it has to remove, which saves most refinement.
FORCING = 1e-2
# The solves that refinement may add. They make up for a backend that factors a nearby matrix.
REFINEMENT_ROUNDS = 6
# The same on the active set, where more would chase rounding through a singular system.
ACTIVE_SET_REFINEMENT_ROUNDS = 2
# A direction with this error is dropped, so that spoilt factors cost no progress.
USELESS_ERROR = 30.0
# Proximal terms that leave this much in the residuals are reduced, so that those keep falling.
NOTABLE_PERTURBATION = 0.3
# Errors seldom grow faster than this in an iteration. Until they could matter, checks are saved.
ERROR_GROWTH = 300.0
# A direction whose step is this short is checked anyway, which catches spoilt factors.
SUSPECT_STEP = 0.1

# Steps on the active set

# An active bound's s/z, and an inactive one's z/s, shrink by this factor. They stay in proportion
# to the iterate's, so that among many solutions the step picks one that keeps its signs.
TIGHTENING = 1e-8
# A slack or a multiplier above minus this has the right sign, so that rounding changes no side.
SIGN_NOISE = 1e-13
# A bound is decided once its slack has shrunk this much more than its multiplier, or the reverse.
# Curved cones allow no steps so long. Its root does for them, which saves a tenth of their steps.
DECISIVE_TREND = 0.1
# A try takes up to so many steps, which mend an estimate that is nearly right.
ACTIVE_SET_STEPS = 6
# So many bounds may be undecided, or change sides in a step, without ending the try.
FEW_CHANGES = 5
# This share of all the bounds may be undecided besides, or a large problem would never try early.
UNDECIDED_SHARE = 0.005
# Polishing is tried from this relative gap on. A success saves the last interior steps.
EARLY_GAP = 1e-3
# If a factorisation costs so many solves, a try awaits no trend: curvature mends its estimate.
DEAR_FACTORISATION = 15
# After a failure, μ has to fall to this share before the next try, which saves factorisations.
RETRY_SHARE = 1e-2

# The dual active-set method

# No larger problem is considered for it, however dense. Its factors have to stay in the cache.
LARGEST_DENSE = 500
# A pivot this many times smaller than its diagonal entry leaves too few digits to refine from.
WORST_CONDITION = 1e10
# It lets the method take a variable with a linear cost. A step leaves this share of the error.
PROXIMAL_CURVATURE = 1e-7
# A normal is made orthogonal again if the first pass left this share of its squared length.
CANCELLED_SHARE = 1e-4
# With this share left, it depends on the held ones, and would make their factors singular.
DEPENDENT_SHARE = 1e-18
# Interior steps take over after so many of its own, or so many changes for each variable.
DUAL_STEPS = 15

# Termination

# The local scale is this quantile of the slacks and of the gradient. A low one is not misled by
# bounds that stand for none, or by penalties, even when those are the majority.
LOCAL_QUANTILE = 0.1
# An optimal answer whose error is within this factor of its target saves a second attempt.
ACCEPTABLE_RATIO = 1e6
# The same for its slacks times multipliers. Their root is the error in x, which may thus double.
ACCEPTABLE_PRODUCTS = 4
# With curved cones the target is this many times looser. Their products lose digits as they cancel,
# and it is Newton's steps on the face that give x its last ones.
CURVED_LEEWAY = 100.0
# Below this, the iterate is so like a certificate that checking it may save the auxiliary LPs.
SUSPICIOUS_RATIO = 1e-2
# No solution has a ratio below 1. Below this one, those LPs are quicker than another start.
DIVERGING_RATIO = 0.5
# After so long without an iterate, the time limit and the callback are consulted anyway.
QUIET_SECONDS = 0.5

# Stalls

# So many iterations without progress end an attempt, since another start is then quicker.
PATIENCE = 10
# Fewer do after a warm start, which has a cold one to fall back on, or with an acceptable answer.
SHORT_PATIENCE = 3
# More do in the last attempt, which lets a slow one finish.
LONG_PATIENCE = 30
# A nonconvex problem's errors rise and fall on the way down, so it gets this many times as long.
NONCONVEX_PATIENCE = 3
# The basic method is slow by nature, and has no second attempt.
BASIC_PATIENCE = 200
# A residual this far inside its tolerance is finished, so that its creeping prolongs nothing.
FINISHED = 0.1
# A nonconvex objective that falls by this share of itself is leaving a saddle, which is progress.
SADDLE_PROGRESS = 1e-6
# Many steps without progress, which raise the multipliers by this factor, call for larger ones.
OUTGROWN = 1e3

# Recovery

# An unfinished answer that meets this tolerance is "inaccurate". Any other is no answer.
NEAR = 1e-5
# The correction of a ray takes at most so many steps. It finds the rays that a singular Q blurs.
RAY_CORRECTION_STEPS = 200
# When all else has failed, a conflict of this share of the tolerance is reported. A smaller one may
# be rounding in the data.
SMALLEST_CONFLICT = 1e-4
# Heavy costs are scaled down to this multiple of the others, which still forbids what they did.
PENALTY_WEIGHT = 1e4

# The basic method

# Condition C1 of the paper keeps every product above this share of the mean.
GAMMA = 1e-3
# The paper's start is ζ(e, 0, e), for a ζ that should exceed the solution.
ZETA_OVER_DATA = 10

# A nonconvex Q

# The dual residual may fall slowly, and a μ below this share of its square would block the steps.
NONCONVEX_MU_SHARE = 0.1
# The multiple of I that is added to Q moves by this factor. Any surplus slows the steps.
CONVEXIFICATION_STEP = 2


class Tuning(NamedTuple):
    """What differs between the attempts of Mehrotra's method. The defaults are the first one's."""

    blocking_share: float = 0.01
    """A step leaves its blocking product at this share of the mean, to stay near the centre."""
    typical_share: float = 0.03
    """Regularise each entry as if it were at least this share of the typical one."""
    slack_factor: float = 1.0
    """Start the slacks this many times as far inside as they need to be."""
    multiplier_factor: float = 1.0
    """The same for the multipliers."""
    most_centring: float = 1.0
    """The largest σ."""
    levels_residuals: bool = False
    """Let primal residuals that are ahead of μ fall no faster than it."""
    is_cautious: bool = False
    """Start at the scale of the furthest bounds, and with more regularisation."""


FIRST_TUNING = Tuning()
# Curvature resists each move into the bounds, so that a QP's multipliers can end far above their
# least-squares estimate. A μ that may rise lets them catch up. LPs and cones only lose by that.
QP_TUNING = Tuning(most_centring=20.0)
# In a large and mostly linear model, stocks and flows add up along chains, so that the solution
# lies far beyond the least-squares estimate. Such a model seldom has an interior. And among so many
# bounds, a few block nearly every affine step, so that a high σ would let μ stand still.
LARGE_LP_TUNING = Tuning(slack_factor=50.0, most_centring=0.2, levels_residuals=True)
# The bounds from which a model counts as large. Below it, such a start costs more than it saves.
LARGE_LP_BOUNDS = 5000
# Where a row can be met only with equality, as when it holds an LP at its optimum, the multipliers
# end many orders of magnitude above the start. The first attempt would crawl there.
LARGE_MULTIPLIER_TUNING = Tuning(multiplier_factor=OUTGROWN**2, levels_residuals=True)
# A stall means no interior, or an x that is much larger than the data suggests or spans many orders
# of magnitude. Shorter steps also keep the iterates better centred.
RESTART_TUNING = Tuning(
    blocking_share=0.3, typical_share=0, levels_residuals=True, is_cautious=True
)
