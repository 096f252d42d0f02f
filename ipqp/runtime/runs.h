/* Products with a run of a column's entries whose rows have no gaps, so that no index is read. */
#ifndef IPQP_RUNS_H
#define IPQP_RUNS_H

#include <stddef.h>

#include "lanes.h"

/* Returns aᵀy. Unless they are NULL, it also adds factor · a to `Ax` and the magnitudes of that to
 * `Ax_terms`, and sets `terms` to Σ |a y|. Each caller below has constants for those. */
INLINE double multiply_run(const double *a, ptrdiff_t size, const double *y, double *terms,
                           double factor, double *Ax, double *Ax_terms) {
    /* Two sums of each kind hide the latency of the addition. */
    Lanes sum[2] = {{0}}, magnitude[2] = {{0}};
    ptrdiff_t i = 0;
    for (; i + 2 * LANES <= size; i += 2 * LANES) {
        for (int half = 0; half < 2; half++) {
            const ptrdiff_t at = i + half * LANES;
            const Lanes entry = AT(a + at);
            sum[half] += entry * AT(y + at);
            if (terms) magnitude[half] += MAGNITUDES(entry * AT(y + at));
            if (Ax) AT(Ax + at) += entry * factor;
            if (Ax_terms) AT(Ax_terms + at) += MAGNITUDES(entry * factor);
        }
    }
    double total = TOTAL(sum[0] + sum[1]), total_magnitude = TOTAL(magnitude[0] + magnitude[1]);
    for (int rest = 0; rest < 2 * LANES - 1 && i < size; rest++, i++) {
        total += a[i] * y[i];
        total_magnitude += fabs(a[i] * y[i]);
        if (Ax) Ax[i] += a[i] * factor;
        if (Ax_terms) Ax_terms[i] += fabs(a[i] * factor);
    }
    if (terms) *terms = total_magnitude;
    return total;
}

KERNEL double run_dot(const double *a, ptrdiff_t size, const double *y) {
    return multiply_run(a, size, y, NULL, 0, NULL, NULL);
}

KERNEL NOT_NULL double run_dot_with_terms(const double *a, ptrdiff_t size, const double *y,
                                          double *terms) {
    return multiply_run(a, size, y, terms, 0, NULL, NULL);
}

KERNEL NOT_NULL double run_products(const double *a, ptrdiff_t size, const double *y,
                                    double factor, double *Ax) {
    return multiply_run(a, size, y, NULL, factor, Ax, NULL);
}

KERNEL NOT_NULL double run_products_with_terms(const double *a, ptrdiff_t size, const double *y,
                                               double *terms, double factor, double *Ax,
                                               double *Ax_terms) {
    return multiply_run(a, size, y, terms, factor, Ax, Ax_terms);
}

#endif
