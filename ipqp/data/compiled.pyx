"""The compiled code of this folder, as one extension module. Its files share one namespace."""

cimport numpy as cnp

cnp.import_array()

include "sparse.pxi"
include "validation.pxi"
include "system.pxi"
