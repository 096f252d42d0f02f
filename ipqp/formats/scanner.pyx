"""The loops over the characters of a model file, as one extension module."""

# For any format of text
include "numbers.pxi"
include "lines.pxi"
include "records.pxi"

# For MPS
include "mps/fields.pxi"
include "mps/entries.pxi"

# For LP
include "name_table.pxi"
include "lp/tokens.pxi"
include "lp/expressions.pxi"
include "lp/statements.pxi"
