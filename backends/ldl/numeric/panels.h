/* Register-blocked arithmetic on dense panels, for sizes at which a BLAS call costs too much.
 *
 * A panel is column-major, `height` by `width`. Once factored, it holds L below the diagonal and
 * D Lᵀ above it. The loops work on whole tiles and discard what lies beyond an edge, so they may
 * read, but never write, up to TILE_COLUMNS columns past a panel's end. Each size of a
 * partial tile has its own call, so that the compiler unrolls its loops.
 */
#ifndef IPQP_PANELS_H
#define IPQP_PANELS_H

#include <stddef.h>
#include <string.h>

#include "pivots.h"

#ifdef __GNUC__
#define LANES 4
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define INLINE static inline __attribute__((always_inline))
#define LANE(vector, i) (vector)[i]
#define PREFETCH(pointer) __builtin_prefetch(pointer)
#else
#define LANES 1
typedef double Lanes;
#define INLINE static __forceinline
#define LANE(vector, i) (vector)
#define PREFETCH(pointer)
#endif

/* The loader picks the version that the processor can run. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define KERNEL static __attribute__((target_clones("fma", "default"), unused))
#else
#define KERNEL static inline
#endif

#define AT(pointer) (*(Lanes *)(pointer))
#define TILE_ROWS (2 * LANES)
#define TILE_COLUMNS 4
#define STREAMS 16
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))

typedef struct {
    Lanes part[TILE_COLUMNS][2];
} Tile;

/* tile(i, j) = Σₖ left[i + k height] right[j across + k down] */
INLINE void multiply_tile(Tile *tile, int depth, const double *left, ptrdiff_t height,
                          const double *right, ptrdiff_t across, ptrdiff_t down) {
    const Lanes zero = {0};
    for (int j = 0; j < TILE_COLUMNS; j++) tile->part[j][0] = tile->part[j][1] = zero;
    for (int k = 0; k < depth; k++, left += height, right += down) {
        const Lanes upper = AT(left), lower = AT(left + LANES);
        for (int j = 0; j < TILE_COLUMNS; j++) {
            tile->part[j][0] += upper * right[j * across];
            tile->part[j][1] += lower * right[j * across];
        }
    }
}

/* scaled = source D for `count` rows of a panel, with `stride` between its columns. The diagonal
 * of |source| |scaled|ᵀ is added to `magnitude` at `rows`, unless that is NULL. */
KERNEL void scale_rows(int count, int width, const double *source, ptrdiff_t height,
                       const double *pivot, double *scaled, ptrdiff_t stride, double *magnitude,
                       const int *rows) {
    /* Memory serves only so many columns at a time. */
    for (int first = 0; first < width; first += STREAMS)
        for (int i = 0; i < count; i += LANES) {
            Lanes sum = {0};
            for (int k = first; k < SMALLER(first + STREAMS, width); k++) {
                const Lanes entry = AT(source + i + k * height);
                AT(scaled + i + k * stride) = entry * pivot[k];
                sum += entry * fabs(pivot[k]) * entry;
            }
            for (int lane = 0; lane < LANES; lane++)
                if (magnitude && i + lane < count) magnitude[rows[i + lane]] += LANE(sum, lane);
        }
}

/* target(row[i], column[j]) −= (left rightᵀ)(i, j), at least where row[i] ≥ column[j]. */
KERNEL void subtract_product(int rows, int columns, int depth, const double *left,
                             ptrdiff_t height, const double *right, ptrdiff_t stride,
                             double *target, ptrdiff_t target_height, const int *row,
                             const int *column) {
    for (int i = 0; i < rows; i += TILE_ROWS) {
        const int count = SMALLER(rows - i, TILE_ROWS), last = row[i + count - 1];
        const int unbroken = count == TILE_ROWS && last - row[i] == TILE_ROWS - 1;
        for (int first = 0; first < columns && column[first] <= last; first += TILE_COLUMNS) {
            Tile tile;
            multiply_tile(&tile, depth, left + i, height, right + first, 1, stride);
            for (int j = 0; j < TILE_COLUMNS; j++) {
                if (first + j == columns) break;
                double *into = target + column[first + j] * target_height;
                if (unbroken) {
                    AT(into + row[i]) -= tile.part[j][0];
                    AT(into + row[i] + LANES) -= tile.part[j][1];
                } else {
                    double part[TILE_ROWS];
                    AT(part) = tile.part[j][0];
                    AT(part + LANES) = tile.part[j][1];
                    for (int k = 0; k < count; k++) into[row[i + k]] -= part[k];
                }
            }
        }
    }
}

/* Finish `count` rows from `i` of `columns` columns from `first`, whose pivots are known. */
INLINE void eliminate_tile(double *panel, ptrdiff_t height, int i, int count, int first,
                           int columns, const double *inverse) {
    const double *above = panel + first * height;
    Tile tile;
    multiply_tile(&tile, first, panel + i, height, above, height, 1);
    for (int j = 0; j < TILE_COLUMNS; j++) {
        if (j == columns) break;
        double *into = panel + i + (first + j) * height;
        for (int half = 0; half < 2; half++) {
            Lanes entry = AT(into + half * LANES) - tile.part[j][half];
            for (int k = 0; k < j; k++) entry -= tile.part[k][half] * above[first + k + j * height];
            tile.part[j][half] = entry * inverse[first + j];
        }
        if (count == TILE_ROWS) {
            AT(into) = tile.part[j][0];
            AT(into + LANES) = tile.part[j][1];
        } else {
            const int whole = count >= LANES;
            const Lanes rest = whole ? tile.part[j][1] : tile.part[j][0];
            if (whole) AT(into) = tile.part[j][0];
            for (int lane = 0; lane < LANES - 1; lane++)
                if (lane < count % LANES) into[whole * LANES + lane] = LANE(rest, lane);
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
        for (int j = 0; j < columns; j++) sum[j] = AT(panel + first + i + (first + j) * height);
        for (int k = 0; k < first; k++) {
            const double *source = panel + first + k * height;
            const Lanes entry = AT(source + i);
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

/* A solve reads L once, in pieces that are too short for the processor to foresee. At row `i` of
 * some columns, this asks for as much memory as that row holds, some way on in `direction`. */
INLINE void read_ahead(const double *column, ptrdiff_t height, ptrdiff_t i, int direction) {
    const double *ahead = column + direction * (TILE_COLUMNS * height + 512) + TILE_COLUMNS * i;
    PREFETCH(ahead);
    PREFETCH(ahead + 8);
}

INLINE void forward_columns(const double *panel, ptrdiff_t height, int first, int columns,
                            double *x, double *sums) {
    const double *column = panel + first * height;
    double known[TILE_COLUMNS];
    for (int j = 0; j < columns; j++) {
        known[j] = x[first + j] - sums[first + j];
        for (int k = 0; k < j; k++) known[j] -= column[first + j + k * height] * known[k];
        x[first + j] = known[j];
    }
    for (int i = first + columns; i < height; i += LANES) {
        Lanes sum = AT(sums + i);
        read_ahead(column, height, i, 1);
        for (int j = 0; j < columns; j++) sum += AT(column + i + j * height) * known[j];
        AT(sums + i) = sum;
    }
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

INLINE void backward_columns(const double *panel, ptrdiff_t height, int first, int columns,
                             const double *inverse, double *x, double *known) {
    const double *column = panel + first * height;
    const Lanes zero = {0};
    Lanes sums[TILE_COLUMNS] = {zero, zero, zero, zero};
    /* From the bottom up, so that the entries which were found last are needed last. */
    const int top = first + columns;
    for (ptrdiff_t i = top + (height - top + LANES - 1) / LANES * LANES; (i -= LANES) >= top;) {
        read_ahead(column, height, i, -1);
        for (int j = 0; j < columns; j++) sums[j] += AT(column + i + j * height) * AT(known + i);
    }
    for (int j = columns - 1; j >= 0; j--) {
        double entry = x[first + j] * inverse[first + j];
        for (int lane = 0; lane < LANES / 2; lane++)
            entry -= LANE(sums[j], lane) + LANE(sums[j], lane + LANES / 2);
        if (LANES == 1) entry -= LANE(sums[j], 0);
        for (int k = columns - 1; k > j; k--)
            entry -= column[first + k + j * height] * known[first + k];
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
    while ((first -= TILE_COLUMNS) >= 0)
        backward_columns(panel, height, first, TILE_COLUMNS, inverse, own, work);
}

#endif
