"""The compiled code of this folder, as one extension module. Its files share one namespace."""

cimport numpy as cnp

cnp.import_array()

include "presolve/tuning.pxi"
include "presolve/rules.pxi"
include "presolve/matrix.pxi"
include "presolve/steps.pxi"
include "presolve/workspace.pxi"
include "presolve/activity.pxi"
include "presolve/rows.pxi"
include "presolve/columns.pxi"
include "presolve/substitution.pxi"
include "presolve/dominated.pxi"
include "presolve/parallel.pxi"
include "presolve/search.pxi"
include "presolve/reduced.pxi"
include "presolve/postsolve.pxi"
include "presolve/units.pxi"
include "presolve/presolve.pxi"

include "trimming.pxi"
include "trimmed_model.pxi"
include "untrimming.pxi"

include "equilibration.pxi"
include "scaling.pxi"
include "preparation.pxi"
