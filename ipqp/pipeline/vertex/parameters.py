"""The constants of the search for a vertex, each with its reason.

A slack is measured in its constraint's unit, and a multiplier in the objective's unit over that.
"""

from math import inf
from typing import NamedTuple

# Which bounds are held


class Thresholds(NamedTuple):
    """What differs between the attempts to read the optimal face from an answer."""

    noise: float
    """A slack or a multiplier below this is a zero that was rounded."""
    decisive_ratio: float
    """A bound is active if its multiplier is this many times its slack."""
    most_error: float
    """A held row that stays further from its bound shows that some bound is held in error."""


# A polished answer leaves about 1e-13 of a zero. An interior one has a μ near 1e-12, so that this
# ratio holds no slack above 3e-8, which is about the tolerance. Rounding leaves far less than this
# error, even in an ill-conditioned basis.
USUAL = Thresholds(noise=1e-11, decisive_ratio=1e3, most_error=1e-10)
# If that leaves no optimal point, some of the values that were taken for zero are real. The
# tolerances alone then decide.
CAUTIOUS = Thresholds(noise=1e-16, decisive_ratio=1e7, most_error=inf)
# What rounding leaves in a row's value, as a share of its terms.
ROUNDING = 1e-14
# A row is met if it is missed by less than the first share of its terms, and lost from the second.
MET_ROW, LOST_ROW = 1e-6, 1e-4
# A bound that is not held may still be active, if its multiplier is this share of its slack.
# At that μ, the multipliers of the others are below 3e-9, and too small to open the gap.
DOUBTFUL_RATIO = 1e-5

# The objective over the face. A slack that measures |x| has the slope 1.

# Random weights in this range break every tie, and leave no variable much dearer than another.
LEAST_WEIGHT, MOST_WEIGHT = 1.0, 2.0
# Any fixed seed makes the search repeatable.
SEED = 0
# The slope of a slack that says nothing of |x|, and of one whose bound may be active. Each is far
# enough from 1 to rank the aims, and near enough for one LP to resolve them all.
FAINT, STEEP = 1e-2, 1e3
# If the held constraints balance those costs to within this, no direction is left. A random cost
# is too seldom this small along an edge, even among a million edges.
BALANCED = 1e-10
# An answer within this many of the default tolerances still shows most of its active bounds.
USABLE_ERROR = 1e3
# The first answer also gives the multipliers, so it has to be within this many.
ROUGH_ERROR = 10
# One LP nearly always ends on a vertex, and each further one resolves the near ties of the last.
ROUNDS = 4

# Projections

# A direction left by the held constraints gives a random vector a projection of the order of 1.
# Below this it is the error of the solve.
NEGLIGIBLE = 1e-5
# The weight of a typical curvature in that projection. A curvature down to 1e-5 of it then counts,
# while the rounding in a singular Q stays negligible.
STIFFNESS = 1e10
# Q's diagonal has to dominate by more than the six digits to which its entries are trusted.
DOMINANCE = 1 - 1e-6
# A point that is further than this from a held row, as a share of the row's terms, is corrected.
EXACT = 1e-13
