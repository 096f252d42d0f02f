"""The loops over the characters of a model file, as one extension module."""

# For any format of text
include "numbers.pxi"
include "lines.pxi"

# For MPS
include "mps/fields.pxi"
include "mps/entries.pxi"
