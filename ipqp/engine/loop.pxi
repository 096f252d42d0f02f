"""The main loop."""


cdef iterate(
    Method method, TerminationCheck check, Progress progress, Polisher polisher,
    StallDetector stalls,
):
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
