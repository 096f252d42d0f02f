/* The factorisation of dense panels, for sizes at which a BLAS call costs too much.
 *
 * A panel is column-major, `height` by `width`. Once factored, it holds L below the diagonal and
 * D Lᵀ above it. Products are summed in tiles that stay in registers.
 *
 * An INLINE function that is called with a constant size is compiled for that size, with its loops
 * unrolled. That is why some calls are spelled out for each size.
 */
#ifndef IPQP_PANELS_H
#define IPQP_PANELS_H

#include <stddef.h>

#include "ipqp/runtime/lanes.h"
#include "pivots.h"

/* A tile takes eight of AVX's sixteen registers, which leaves room for its factors. */
#define TILE_ROWS (2 * LANES)
#define TILE_COLUMNS 4
/* A tall tile takes twelve, and with its factors all sixteen. */
#define TALL_VECTORS 3
#define TALL_ROWS (TALL_VECTORS * LANES)
/* The processor's prefetcher follows only so many columns at a time. */
#define STREAMS 16

/* Each column of a tile is two vectors: its first LANES rows and its last LANES rows. They overlap
 * if it has fewer than TILE_ROWS. A short tile, with fewer than LANES, uses only the first. */
typedef struct {
    Lanes first[TILE_COLUMNS], last[TILE_COLUMNS];
} Tile;

/* tile(i, j) = Σₖ left[i + k height] right[j across + k down], for i < rows and j < columns. The
 * tile's spare columns repeat the last one. */
INLINE void multiply_tile(Tile *tile, int rows, int columns, int depth, const double *left,
                          ptrdiff_t height, const double *right, ptrdiff_t across, ptrdiff_t down) {
    const Lanes zero = {0};
    ptrdiff_t offset[TILE_COLUMNS];
    for (int j = 0; j < TILE_COLUMNS; j++) {
        tile->first[j] = tile->last[j] = zero;
        offset[j] = SMALLER(j, columns - 1) * across;
    }
    if (rows < LANES) {
        for (ptrdiff_t k = 0; k < depth; k++) {
            const Lanes few = FEW_AT(left + k * height, rows);
            for (int j = 0; j < TILE_COLUMNS; j++)
                tile->first[j] += few * right[offset[j] + k * down];
        }
        return;
    }
    for (ptrdiff_t k = 0; k < depth; k++) {
        const Lanes first = AT(left + k * height), last = AT(left + k * height + (rows - LANES));
        for (int j = 0; j < TILE_COLUMNS; j++) {
            tile->first[j] += first * right[offset[j] + k * down];
            tile->last[j] += last * right[offset[j] + k * down];
        }
    }
}

/* The distance between the columns of `scaled` below, unless it is packed. Each is padded to whole
 * cache lines, which also hold whole vectors and whole rows of a tile. */
static inline int scaled_stride(int count) { return (count + 7) / 8 * 8; }

/* `scale_rows` for one vector of `count` rows, in the columns from `begin` to `end`. */
INLINE void scale_vector(int count, int begin, int end, const double *source, ptrdiff_t height,
                         const double *pivot, double *scaled, ptrdiff_t stride, double *magnitude,
                         const int *rows) {
    Lanes sum = {0};
    for (int k = begin; k < end; k++) {
        const Lanes entry = UP_TO(source + k * height, count);
        AT(scaled + k * stride) = entry * pivot[k];
        sum += entry * fabs(pivot[k]) * entry;
    }
    for (int lane = 0; lane < LANES; lane++)
        if (magnitude && lane < count) magnitude[rows[lane]] += LANE(sum, lane);
}

/* scaled = source D for `count` rows of a panel, with `stride` between its columns. With a stride of
 * TILE_COLUMNS it is packed: so many rows lie together, through all the columns, before the next.
 * The diagonal of |source| |scaled|ᵀ is added to `magnitude` at `rows`, unless that is NULL. */
KERNEL void scale_rows(int count, int width, const double *source, ptrdiff_t height,
                       const double *pivot, double *scaled, ptrdiff_t stride, double *magnitude,
                       const int *rows) {
    for (int begin = 0; begin < width; begin += STREAMS) {
        const int end = SMALLER(begin + STREAMS, width);
        for (int i = 0; i < count; i += LANES) {
            double *into = scaled + i % stride + i / stride * stride * width;
            if (i + LANES <= count)
                scale_vector(LANES, begin, end, source + i, height, pivot, into, stride, magnitude,
                             rows + i);
            else
                scale_vector(count - i, begin, end, source + i, height, pivot, into, stride,
                             magnitude, rows + i);
        }
    }
}

/* `subtract_product` for TALL_ROWS rows without a gap, which are first copied side by side. */
INLINE void subtract_tall_product(int columns, int depth, const double *left, ptrdiff_t height,
                                  const double *right, double *target, ptrdiff_t target_height,
                                  int last_row, const int *column, double *packed) {
    for (ptrdiff_t k = 0; k < depth; k++)
        for (int v = 0; v < TALL_VECTORS; v++)
            AT(packed + k * TALL_ROWS + v * LANES) = AT(left + k * height + v * LANES);
    for (int first = 0; first < columns && column[first] <= last_row; first += TILE_COLUMNS) {
        const double *strip = right + first * depth;
        Lanes sum[TILE_COLUMNS][TALL_VECTORS] = {{{0}}};
        for (ptrdiff_t k = 0; k < depth; k++)
            for (int j = 0; j < TILE_COLUMNS; j++)
                for (int v = 0; v < TALL_VECTORS; v++)
                    sum[j][v] +=
                        AT(packed + k * TALL_ROWS + v * LANES) * strip[k * TILE_COLUMNS + j];
        for (int j = 0; j < TILE_COLUMNS; j++)
            if (first + j < columns)
                for (int v = 0; v < TALL_VECTORS; v++)
                    AT(target + column[first + j] * target_height + v * LANES) -= sum[j][v];
    }
}

/* target(row[i], column[j]) −= (left rightᵀ)(i, j), at least where row[i] ≥ column[j]. `right`
 * is packed by `scale_rows`. `work` has room for TALL_ROWS rows of `left`. */
KERNEL void subtract_product(int rows, int columns, int depth, const double *left,
                             ptrdiff_t height, const double *right, double *target,
                             ptrdiff_t target_height, const int *row, const int *column,
                             double *work) {
    const int repays_copy = SMALLER(columns, depth) >= 4 * TILE_COLUMNS;
    for (int i = 0, count; i < rows; i += count) {
        count = TALL_ROWS;
        if (repays_copy && i + count <= rows && row[i + count - 1] - row[i] == count - 1) {
            subtract_tall_product(columns, depth, left + i, height, right, target + row[i],
                                  target_height, row[i + count - 1], column, work);
            continue;
        }
        count = SMALLER(rows - i, TILE_ROWS);
        const int last = row[i + count - 1];
        const int unbroken = count == TILE_ROWS && last - row[i] == TILE_ROWS - 1;
        for (int first = 0; first < columns && column[first] <= last; first += TILE_COLUMNS) {
            Tile tile;
            multiply_tile(&tile, count, TILE_COLUMNS, depth, left + i, height,
                          right + first * depth, 1, TILE_COLUMNS);
            for (int j = 0; j < TILE_COLUMNS; j++) {
                if (first + j == columns) break;
                double *into = target + column[first + j] * target_height;
                if (unbroken) {
                    AT(into + row[i]) -= tile.first[j];
                    AT(into + row[i] + LANES) -= tile.last[j];
                } else {
                    double product[TILE_ROWS];
                    AT(product) = tile.first[j];
                    if (count > LANES) AT(product + count - LANES) = tile.last[j];
                    for (int k = 0; k < count; k++) into[row[i + k]] -= product[k];
                }
            }
        }
    }
}

/* Column j of one vector of a tile holds its products with the earlier tiles. Replace it by the
 * entries of L, given those of the matrix and the D Lᵀ `above` the diagonal of that column. */
INLINE void finish_vector(Lanes vector[TILE_COLUMNS], int j, const Lanes *entries,
                          const double *above, double inverse) {
    Lanes rest = *entries - vector[j];
    for (int k = 0; k < j; k++) rest -= vector[k] * above[k];
    vector[j] = rest * inverse;
}

/* Finish `count` rows from `i` of `columns` columns from `first`, whose pivots are known. */
INLINE void eliminate_tile(double *panel, ptrdiff_t height, int i, int count, int first,
                           int columns, const double *inverse) {
    double *strip = panel + first * height;
    Tile tile;
    multiply_tile(&tile, count, columns, first, panel + i, height, strip, height, 1);
    for (int j = 0; j < TILE_COLUMNS; j++) {
        if (j == columns) break;
        const double *above = strip + j * height + first;
        double *into = strip + j * height + i;
        if (count < LANES) {
            const Lanes few = FEW_AT(into, count);
            finish_vector(tile.first, j, &few, above, inverse[first + j]);
            for (int lane = 0; lane < LANES - 1; lane++)
                if (lane < count) into[lane] = LANE(tile.first[j], lane);
        } else {
            /* Both are read before either is written, since they may overlap. */
            finish_vector(tile.first, j, &AT(into), above, inverse[first + j]);
            finish_vector(tile.last, j, &AT(into + count - LANES), above, inverse[first + j]);
            AT(into) = tile.first[j];
            AT(into + count - LANES) = tile.last[j];
        }
    }
}

/* Subtract the earlier columns' products from the square of `columns` columns from `first` on the
 * diagonal. The result goes to `corner`, and the D Lᵀ of those products above the square. */
INLINE void update_corner(double *panel, ptrdiff_t height, int first, int columns,
                          const double *pivot, double corner[TILE_COLUMNS][TILE_COLUMNS],
                          double *magnitude) {
    for (int i = 0; i < columns; i += LANES) {
        Lanes sum[TILE_COLUMNS], size = {0};
        for (int j = 0; j < columns; j++)
            sum[j] = UP_TO(panel + first + i + (first + j) * height, columns - i);
        for (int k = 0; k < first; k++) {
            const double *source = panel + first + k * height;
            const Lanes entry = UP_TO(source + i, columns - i);
            size += entry * fabs(pivot[k]) * entry;
            for (int j = 0; j < columns; j++) {
                const double scaled = panel[k + (first + j) * height] = source[j] * pivot[k];
                sum[j] -= entry * scaled;
            }
        }
        for (int j = 0; j < columns; j++) AT(corner[j] + i) = sum[j];
        AT(magnitude + i) = size;
    }
}

/* Factor that square, in registers. */
INLINE void factor_corner(double *panel, ptrdiff_t height, int first, int columns,
                          const Pivots *pivots, int offset) {
    double corner[TILE_COLUMNS][TILE_COLUMNS], magnitude[TILE_COLUMNS];
    double *square = panel + first + first * height;
    update_corner(panel, height, first, columns, pivots->value + offset, corner, magnitude);
    for (int j = 0; j < columns; j++) {
        const int column = offset + first + j;
        const double inverse =
            set_pivot(pivots, column, corner[j][j], pivots->magnitude[column] + magnitude[j]);
        for (int i = j + 1; i < columns; i++) {
            const double entry = square[i + j * height] = corner[j][i] * inverse;
            square[j + i * height] = corner[j][i];
            magnitude[i] += fabs(entry * corner[j][i]);
            for (int k = j + 1; k <= i; k++) corner[k][i] -= entry * corner[j][k];
        }
    }
}

INLINE void factor_columns(double *panel, ptrdiff_t height, int rows, int first, int columns,
                           const Pivots *pivots, int offset) {
    factor_corner(panel, height, first, columns, pivots, offset);
    for (int i = first + columns; i < rows; i += TILE_ROWS)
        eliminate_tile(panel, height, i, SMALLER(rows - i, TILE_ROWS), first, columns,
                       pivots->inverse + offset);
}

/* Factor the first `rows` rows of a panel, its diagonal block among them. Its first column is
 * column `offset` of L. */
KERNEL void factor_panel(double *panel, ptrdiff_t height, int width, int rows,
                         const Pivots *pivots, int offset) {
    int first = 0;
    for (; first + TILE_COLUMNS <= width; first += TILE_COLUMNS)
        factor_columns(panel, height, rows, first, TILE_COLUMNS, pivots, offset);
    if (width - first == 3) factor_columns(panel, height, rows, first, 3, pivots, offset);
    if (width - first == 2) factor_columns(panel, height, rows, first, 2, pivots, offset);
    if (width - first == 1) factor_columns(panel, height, rows, first, 1, pivots, offset);
}

/* Finish the rows from `begin` to `end`, once the diagonal block is factored. */
KERNEL void eliminate_rows(double *panel, ptrdiff_t height, int width, int begin, int end,
                           const double *inverse) {
    for (int i = begin; i < end; i += TILE_ROWS)
        for (int first = 0; first < width; first += TILE_COLUMNS)
            eliminate_tile(panel, height, i, SMALLER(end - i, TILE_ROWS), first,
                           SMALLER(width - first, TILE_COLUMNS), inverse);
}

#endif
