/* Products with the columns of a dense matrix, four columns at a time.
 *
 * Columns and vectors are padded with zeros to `stride`, a multiple of four. In an upper triangular
 * matrix the zeros below the diagonal are stored, and most of them are skipped.
 */
#ifndef IPQP_COLUMNS_H
#define IPQP_COLUMNS_H

#include <stddef.h>

#include "lanes.h"

#define STRIP 4
/* So many vectors can share one pass over a matrix, with their sums in registers. */
#define BATCH 3

/* The columns of the strip from `first`. Any that lie beyond the matrix repeat its last one. */
INLINE void locate_strip(const double *strip[STRIP], const double *matrix, ptrdiff_t stride,
                         int first, int columns) {
    for (int j = 0; j < STRIP; j++) strip[j] = matrix + SMALLER(first + j, columns - 1) * stride;
}

INLINE void dot_vectors(const double *matrix, ptrdiff_t stride, int columns, int is_upper,
                        const double *x, double *dots, int vectors) {
    for (int first = 0; first < columns; first += STRIP) {
        const ptrdiff_t rows = is_upper ? first + STRIP : stride;
        const double *strip[STRIP];
        Lanes sum[BATCH][STRIP] = {{{0}}};
        locate_strip(strip, matrix, stride, first, columns);
        for (ptrdiff_t i = 0; i < rows; i += LANES)
            for (int j = 0; j < STRIP; j++)
                for (int v = 0; v < vectors; v++)
                    sum[v][j] += AT(strip[j] + i) * AT(x + v * stride + i);
        for (int j = 0; j < STRIP; j++)
            for (int v = 0; v < vectors; v++)
                if (first + j < columns) dots[v * stride + first + j] = TOTAL(sum[v][j]);
    }
}

INLINE void add_to_vectors(const double *matrix, ptrdiff_t stride, int columns, int is_upper,
                           const double *weight, double scale, double *target, int vectors) {
    for (int first = 0; first < columns; first += STRIP) {
        const ptrdiff_t rows = is_upper ? first + STRIP : stride;
        const double *strip[STRIP];
        double factor[BATCH][STRIP];
        locate_strip(strip, matrix, stride, first, columns);
        for (int j = 0; j < STRIP; j++)
            for (int v = 0; v < vectors; v++)
                factor[v][j] = first + j < columns ? scale * weight[v * stride + first + j] : 0;
        for (ptrdiff_t i = 0; i < rows; i += LANES) {
            Lanes sum[BATCH];
            for (int v = 0; v < vectors; v++) sum[v] = AT(target + v * stride + i);
            for (int j = 0; j < STRIP; j++)
                for (int v = 0; v < vectors; v++) sum[v] += AT(strip[j] + i) * factor[v][j];
            for (int v = 0; v < vectors; v++) AT(target + v * stride + i) = sum[v];
        }
    }
}

/* dots[j] = column j · x. `dots` is padded too, and its padding is left as it is. */
KERNEL void dots_with_columns(const double *matrix, ptrdiff_t stride, int columns, int is_upper,
                              const double *x, double *dots) {
    dot_vectors(matrix, stride, columns, is_upper, x, dots, 1);
}

/* target += scale · Σ weight[j] · column j */
KERNEL void add_columns(const double *matrix, ptrdiff_t stride, int columns, int is_upper,
                        const double *weight, double scale, double *target) {
    add_to_vectors(matrix, stride, columns, is_upper, weight, scale, target, 1);
}

/* The same two for an upper triangle and BATCH vectors, which lie `stride` apart. */
KERNEL void batch_dots(const double *upper, ptrdiff_t stride, int columns, const double *x,
                       double *dots) {
    dot_vectors(upper, stride, columns, 1, x, dots, BATCH);
}

KERNEL void batch_subtract(const double *upper, ptrdiff_t stride, int columns,
                           const double *weight, double *target) {
    add_to_vectors(upper, stride, columns, 1, weight, -1, target, BATCH);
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
