/* The loops over all bounds that seek a least value, which a compiler would not vectorise itself. */
#ifndef IPQP_ORTHANT_H
#define IPQP_ORTHANT_H

#include <stddef.h>

#include "ipqp/runtime/lanes.h"

#define WEIGHTS 8 /* As in product.pxd. */

/* Find Δs from the products' equations, and the lowest of Δs/s and of Δz/z, or 0. */
KERNEL void complete_slacks(const double *target, const double *s, const double *dz,
                            const double *inverse_s, const double *inverse_z, double *ds,
                            ptrdiff_t size, double *primal_rate, double *dual_rate) {
    Lanes primal = {0}, dual = {0};
    ptrdiff_t k = 0;
    for (; k + LANES <= size; k += LANES) {
        const Lanes change = (AT(target + k) - AT(s + k) * AT(dz + k)) * AT(inverse_z + k);
        AT(ds + k) = change;
        KEEP_LEAST(primal, change * AT(inverse_s + k));
        KEEP_LEAST(dual, AT(dz + k) * AT(inverse_z + k));
    }
    double low_primal = 0, low_dual = 0;
    for (int i = 0; i < LANES; i++) {
        low_primal = SMALLER(low_primal, LANE(primal, i));
        low_dual = SMALLER(low_dual, LANE(dual, i));
    }
    for (; k < size; k++) {
        ds[k] = (target[k] - s[k] * dz[k]) * inverse_z[k];
        low_primal = SMALLER(low_primal, ds[k] * inverse_s[k]);
        low_dual = SMALLER(low_dual, dz[k] * inverse_z[k]);
    }
    *primal_rate = low_primal, *dual_rate = low_dual;
}

/* For each weight of the correction, lower `lowest` to the lowest change over its value. */
KERNEL void lower_blended_rates(const double *base, const double *corrected, const double *inverse,
                                ptrdiff_t size, const double *weight, double *lowest) {
    Lanes low[WEIGHTS];
    for (int w = 0; w < WEIGHTS; w++) low[w] = (Lanes){0} + lowest[w];
    for (ptrdiff_t k = 0; k < size; k += LANES) {
        const Lanes scale = UP_TO(inverse + k, size - k), first = UP_TO(base + k, size - k) * scale;
        const Lanes apart = UP_TO(corrected + k, size - k) * scale - first;
        for (int w = 0; w < WEIGHTS; w++) KEEP_LEAST(low[w], first + weight[w] * apart);
    }
    for (int w = 0; w < WEIGHTS; w++)
        for (int i = 0; i < LANES; i++) lowest[w] = SMALLER(lowest[w], LANE(low[w], i));
}

/* The sum of s·z after steps of these lengths. */
KERNEL double products_after(const double *s, const double *ds, double primal_step,
                             const double *z, const double *dz, double dual_step, ptrdiff_t size) {
    Lanes sums = {0};
    ptrdiff_t k = 0;
    for (; k + LANES <= size; k += LANES)
        sums += (AT(s + k) + primal_step * AT(ds + k)) * (AT(z + k) + dual_step * AT(dz + k));
    double sum = TOTAL(sums);
    for (; k < size; k++) sum += (s[k] + primal_step * ds[k]) * (z[k] + dual_step * dz[k]);
    return sum;
}

#endif
