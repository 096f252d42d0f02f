"""The engine, as one extension module. Its files share one namespace."""

cimport numpy as cnp

cnp.import_array()

include "constants.pxi"
include "prepared.pxi"
include "progress.pxi"
include "methods/method.pxi"
include "methods/mehrotra.pxi"
include "methods/active_set.pxi"
include "methods/dual_active_set.pxi"
include "termination.pxi"
include "stalls.pxi"
include "polishing.pxi"
include "loop.pxi"
include "choice.pxi"
include "attempts.pxi"
