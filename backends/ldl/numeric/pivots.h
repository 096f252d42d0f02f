/* The choice of each pivot of D. */
#ifndef IPQP_PIVOTS_H
#define IPQP_PIVOTS_H

#include <float.h>
#include <math.h>

/* Relative to the sum of the magnitudes of the terms that made up the pivot. A regularised pivot gets
 * this size too: a larger one alters the matrix more, and refinement then takes longer. */
#define LOST_IN_ROUNDING (4 * DBL_EPSILON)

typedef enum { ACCEPTED = 0, REGULARISED = 1, NOT_FINITE = 2 } PivotStatus;

/* One entry for each column of L. */
typedef struct {
    double *value, *inverse;
    double *sign;      /* The sign that the pivot has in exact arithmetic. */
    double *magnitude; /* Of the terms that earlier blocks have summed into it. */
    char *status;     /* Written only when it is not ACCEPTED. */
} Pivots;

/* Make `pivot` the pivot of a column, or a safe one if it cannot be trusted. Returns 1 / pivot. */
static inline double set_pivot(const Pivots *pivots, int column, double pivot, double magnitude) {
    const double sign = pivots->sign[column], least = LOST_IN_ROUNDING * magnitude;
    if (!(sign * pivot > least + DBL_MIN)) {
        const double size = fabs(pivot) > least ? fabs(pivot) : least;
        pivots->status[column] = isfinite(pivot) && isfinite(magnitude) ? REGULARISED : NOT_FINITE;
        /* A pivot without any term has no scale of its own. */
        pivot = sign * (size > DBL_MIN ? size : 1);
    }
    pivots->value[column] = pivot;
    return pivots->inverse[column] = 1 / pivot;
}

#endif
