/* Products with the columns of a dense matrix, four columns at a time.
 *
 * Columns and vectors are padded with zeros to `stride`, a multiple of four. In an upper triangular
 * matrix the zeros below the diagonal are stored, and most of them are skipped.
 */
#ifndef IPQP_COLUMNS_H
#define IPQP_COLUMNS_H

#include <stddef.h>

#include "ipqp/data/lanes.h"

#define STRIP 4

/* The columns of the strip from `first`. Any that lie beyond the matrix repeat its last one. */
INLINE void locate_strip(const double *strip[STRIP], const double *matrix, ptrdiff_t stride,
                         int first, int columns) {
    for (int j = 0; j < STRIP; j++) strip[j] = matrix + SMALLER(first + j, columns - 1) * stride;
}

/* dots[j] = column j · x. `dots` is padded too, and its padding is left as it is. */
KERNEL void dots_with_columns(const double *matrix, ptrdiff_t stride, int columns, int is_upper,
                              const double *x, double *dots) {
    for (int first = 0; first < columns; first += STRIP) {
        const ptrdiff_t rows = is_upper ? first + STRIP : stride;
        const double *strip[STRIP];
        Lanes sum[STRIP] = {{0}};
        locate_strip(strip, matrix, stride, first, columns);
        for (ptrdiff_t i = 0; i < rows; i += LANES)
            for (int j = 0; j < STRIP; j++) sum[j] += AT(strip[j] + i) * AT(x + i);
        for (int j = 0; j < STRIP; j++)
            if (first + j < columns) dots[first + j] = TOTAL(sum[j]);
    }
}

/* target += scale · Σ weight[j] · column j */
KERNEL void add_columns(const double *matrix, ptrdiff_t stride, int columns, int is_upper,
                        const double *weight, double scale, double *target) {
    for (int first = 0; first < columns; first += STRIP) {
        const ptrdiff_t rows = is_upper ? first + STRIP : stride;
        const double *strip[STRIP];
        double factor[STRIP];
        locate_strip(strip, matrix, stride, first, columns);
        for (int j = 0; j < STRIP; j++)
            factor[j] = first + j < columns ? scale * weight[first + j] : 0;
        for (ptrdiff_t i = 0; i < rows; i += LANES) {
            Lanes sum = AT(target + i);
            for (int j = 0; j < STRIP; j++) sum += AT(strip[j] + i) * factor[j];
            AT(target + i) = sum;
        }
    }
}

/* (a, b) ← (cosine · a + sine · b, cosine · b − sine · a) */
KERNEL void rotate_columns(double *a, double *b, ptrdiff_t stride, double cosine, double sine) {
    for (ptrdiff_t i = 0; i < stride; i += LANES) {
        const Lanes old_a = AT(a + i), old_b = AT(b + i);
        AT(a + i) = cosine * old_a + sine * old_b;
        AT(b + i) = cosine * old_b - sine * old_a;
    }
}

#endif
