from ipqp.engine.methods.method cimport Method
from ipqp.engine.polishing cimport Polisher
from ipqp.engine.progress cimport Progress
from ipqp.engine.stalls cimport StallDetector
from ipqp.engine.termination cimport TerminationCheck

cpdef iterate(
    Method method, TerminationCheck check, Progress progress, Polisher polisher,
    StallDetector stalls,
)
