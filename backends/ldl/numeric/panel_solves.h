/* The triangular solves with a dense panel, a strip of TILE_COLUMNS columns at a time. */
#ifndef IPQP_PANEL_SOLVES_H
#define IPQP_PANEL_SOLVES_H

#include <stdint.h>
#include <string.h>

#include "panels.h"

/* How many numbers beyond the next strip are prefetched: one page of 4 kB. */
#define PREFETCH_DISTANCE 512

/* A solve reads L once, in pieces that are too short for the processor to foresee. At row `i` of a
 * strip, this asks for the two cache lines that one vector from each column fills, some way on in
 * `direction`. A prefetch is a hint that reads nothing, so its address need not lie in L. */
INLINE void prefetch_ahead(const double *strip, ptrdiff_t height, ptrdiff_t i, int direction) {
    const ptrdiff_t ahead =
        direction * (TILE_COLUMNS * height + PREFETCH_DISTANCE) + TILE_COLUMNS * i;
    const uintptr_t address = (uintptr_t)strip + ahead * sizeof(double);
    PREFETCH(address);
    PREFETCH(address + 64);
}

/* Add the strip times `known` to `sums`, in one vector of `count` rows from `i`. */
INLINE void add_strip_product(const double *strip, ptrdiff_t height, ptrdiff_t i, int count,
                              int columns, const double *known, double *sums) {
    Lanes sum = AT(sums + i);
    prefetch_ahead(strip, height, i, 1);
    for (int j = 0; j < columns; j++) sum += UP_TO(strip + i + j * height, count) * known[j];
    AT(sums + i) = sum;
}

/* Solve for a strip's own entries of x, and add their terms to `sums` in the rows below. */
INLINE void forward_columns(const double *panel, ptrdiff_t height, int first, int columns,
                            double *x, double *sums) {
    const double *strip = panel + first * height;
    double known[TILE_COLUMNS];
    for (int j = 0; j < columns; j++) {
        known[j] = x[first + j] - sums[first + j];
        for (int k = 0; k < j; k++) known[j] -= strip[first + j + k * height] * known[k];
        x[first + j] = known[j];
    }
    ptrdiff_t i = first + columns;
    for (; i + LANES <= height; i += LANES)
        add_strip_product(strip, height, i, LANES, columns, known, sums);
    if (i < height) add_strip_product(strip, height, i, height - i, columns, known, sums);
}

/* One panel's part of x ← L⁻¹x. `work` has room for height + LANES numbers. */
KERNEL void forward_panel(const double *panel, int height, int width, const int *rows, double *x,
                          double *work) {
    double *own = x + rows[0];
    int first = 0;
    memset(work, 0, (height + LANES) * sizeof(double));
    for (; first + TILE_COLUMNS <= width; first += TILE_COLUMNS)
        forward_columns(panel, height, first, TILE_COLUMNS, own, work);
    if (width - first == 3) forward_columns(panel, height, first, 3, own, work);
    if (width - first == 2) forward_columns(panel, height, first, 2, own, work);
    if (width - first == 1) forward_columns(panel, height, first, 1, own, work);
    for (int i = width; i < height; i++) x[rows[i]] -= work[i];
}

/* Add each column times `known` to its sum, in one vector of `count` rows from `i`. The zeros that
 * pad `known` cancel any spare lanes. */
INLINE void add_column_products(const double *strip, ptrdiff_t height, ptrdiff_t i, int count,
                                int columns, const double *known, Lanes sums[TILE_COLUMNS]) {
    prefetch_ahead(strip, height, i, -1);
    for (int j = 0; j < columns; j++)
        sums[j] += UP_TO(strip + i + j * height, count) * AT(known + i);
}

/* Solve for a strip's own entries of x, given those of the rows below in `known`. */
INLINE void backward_columns(const double *panel, ptrdiff_t height, int first, int columns,
                             const double *inverse, double *x, double *known) {
    const double *strip = panel + first * height;
    const Lanes zero = {0};
    Lanes sums[TILE_COLUMNS] = {zero, zero, zero, zero};
    /* From the bottom up, so that the entries which were found last are needed last. */
    const ptrdiff_t top = first + columns, odd = (size_t)(height - top) % LANES;
    if (odd) add_column_products(strip, height, height - odd, odd, columns, known, sums);
    for (ptrdiff_t i = height - odd - LANES; i >= top; i -= LANES)
        add_column_products(strip, height, i, LANES, columns, known, sums);
    for (int j = columns - 1; j >= 0; j--) {
        double entry = x[first + j] * inverse[first + j];
        for (int lane = 0; lane < LANES / 2; lane++)
            entry -= LANE(sums[j], lane) + LANE(sums[j], lane + LANES / 2);
        if (LANES == 1) entry -= LANE(sums[j], 0);
        for (int k = columns - 1; k > j; k--)
            entry -= strip[first + k + j * height] * known[first + k];
        x[first + j] = known[first + j] = entry;
    }
}

/* One panel's part of x ← L⁻ᵀD⁻¹x. `work` has room for height + LANES numbers. */
KERNEL void backward_panel(const double *panel, int height, int width, const int *rows,
                           const double *inverse, double *x, double *work) {
    double *own = x + rows[0];
    int first = width - width % TILE_COLUMNS;
    inverse += rows[0];
    for (int i = width; i < height; i++) work[i] = x[rows[i]];
    for (int i = 0; i < LANES; i++) work[height + i] = 0;
    if (width - first == 3) backward_columns(panel, height, first, 3, inverse, own, work);
    if (width - first == 2) backward_columns(panel, height, first, 2, inverse, own, work);
    if (width - first == 1) backward_columns(panel, height, first, 1, inverse, own, work);
    for (first -= TILE_COLUMNS; first >= 0; first -= TILE_COLUMNS)
        backward_columns(panel, height, first, TILE_COLUMNS, inverse, own, work);
}

#endif
