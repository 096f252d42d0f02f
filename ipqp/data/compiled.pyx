"""The compiled code of this folder, as one extension module. Its files share one namespace."""

cimport numpy as cnp

cnp.import_array()

include "memory.pxi"
include "checkpoints.pxi"
include "sparse.pxi"
include "dense_input.pxi"
include "validation.pxi"
include "symmetry.pxi"
include "problem_arrays.pxi"
include "system.pxi"
