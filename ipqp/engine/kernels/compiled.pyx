"""The engine's kernels, as one extension module. Its files share one namespace."""

cimport numpy as cnp

cnp.import_array()

include "model.pxi"
include "point.pxi"
include "residuals.pxi"
include "linear.pxi"
include "regularisation.pxi"
include "weighting.pxi"
include "newton.pxi"
include "start.pxi"
include "active_set.pxi"
include "whitening.pxi"
include "orthogonal.pxi"
include "working_set.pxi"
