"""Whether the end of a presolved solve can stand, or has to be sought again without presolve."""

from ipqp.analysis.optimality import Answer
from ipqp.engine.outcome import Outcome
from ipqp.result import Status

# A restored answer may need its rounding to excuse this many tolerances, and no more.
MOST_EXCUSED = 100


def is_settled(outcome: Outcome, answer: Answer) -> bool:
    """Postsolve can make multipliers so large that their rounding would excuse any error."""
    if outcome.status in (Status.OPTIMAL, Status.STATIONARY):
        return answer.errors.over_stated <= MOST_EXCUSED
    return outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED)


def shortcoming(outcome: Outcome, answer: Answer) -> tuple[int, float]:
    """Orders the ends of two solves of one problem, the better one first."""
    if is_settled(outcome, answer):
        return 0, 0.0
    if outcome.status in (Status.OPTIMAL, Status.STATIONARY):
        return 1, answer.errors.over_stated
    return 2, answer.errors.over_tolerance
