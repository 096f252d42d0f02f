"""The compiled code of this folder, as one extension module. Its files share one namespace."""

cimport numpy as cnp

cnp.import_array()

include "presolve.pxi"
include "reduced_model.pxi"
include "postsolve.pxi"
include "equilibration.pxi"
include "scaling.pxi"
include "dominance.pxi"
