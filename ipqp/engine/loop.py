"""The main loop, which every method runs in.

An optimum of a convex QP is a point that meets the KKT conditions::

    Qx + c − Aᵀy − Bᵀz = 0          the gradient is balanced
    Ax = b,  Bv − bound = s         the constraints hold, where v = (x, Ax)
    s∘z = 0,  with s and z in their cones

An interior method keeps s and z strictly inside, and lowers the residuals and s∘z together. An
active-set method keeps s∘z = 0, and searches for the bounds that hold. The loop is the same for
both: measure, judge, step.

Nocedal and Wright, "Numerical Optimization" (2006), chapter 16.
"""

from ipqp.engine.methods.method import Method
from ipqp.engine.outcome import SOLVED, Outcome
from ipqp.engine.polishing import Polisher
from ipqp.engine.progress import Progress
from ipqp.engine.stalls import StallDetector
from ipqp.engine.termination import TerminationCheck


def iterate(
    method: Method,
    check: TerminationCheck,
    progress: Progress,
    polisher: Polisher | None,
    stalls: StallDetector | None,
) -> Outcome | None:
    """Step from the method's point until there is an outcome; None after a stall or at a limit."""
    while True:
        method.residuals.update()
        progress.record(method.residuals, method.primal_step, method.dual_step)
        assessment = check.assess(method)
        if polisher and polisher.is_due(method, assessment) and polisher.run(method, assessment):
            return SOLVED
        if assessment.outcome or progress.limit_reached:
            return assessment.outcome
        if stalls and stalls.has_stalled(method, assessment):
            return None
        method.step()
