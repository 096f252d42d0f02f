/* Dynamic regularisation: the replacement of a pivot that rounding has spoilt.
 *
 * Each pivot's sign is known in advance. One that has the other sign, or is no larger than the
 * rounding error of its sum, gets the right sign and at least the size of that error. The factors
 * are then those of a nearby matrix, and the engine's iterative refinement corrects the solution.
 *
 * Altman and Gondzio, "Regularized symmetric indefinite systems in interior point methods for
 * linear and quadratic optimization", Optim. Methods Softw. 11 (1999).
 */
#ifndef IPQP_PIVOTS_H
#define IPQP_PIVOTS_H

#include <float.h>
#include <math.h>

/* A few rounding errors, relative to the sum of the magnitudes of the pivot's terms. A larger value
 * would alter the matrix more, and refinement would then take longer. */
#define LOST_IN_ROUNDING (4 * DBL_EPSILON)

typedef enum { ACCEPTED, REGULARISED, NOT_FINITE } PivotStatus;

/* One entry for each column of L. */
typedef struct {
    double *value, *inverse;
    double *sign;      /* The sign that the pivot has in exact arithmetic. */
    double *magnitude; /* Of the terms that earlier blocks have summed into it. */
    char *status;      /* A PivotStatus, written only when it is not ACCEPTED. */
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
