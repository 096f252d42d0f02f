"""The loops over entries that the library backends share."""

cimport numpy as cnp

cnp.import_array()

include "assembly.pxi"
include "gram.pxi"
