/* Short vectors of doubles. With a compiler that has no vector types, a vector is one number. */
#ifndef IPQP_LANES_H
#define IPQP_LANES_H

#include <limits.h>
#include <math.h>

#ifdef __GNUC__
#define LANES 4 /* One AVX register. */
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define INLINE static inline __attribute__((always_inline))
#define LANE(vector, i) (vector)[i]
#define PREFETCH(address) __builtin_prefetch((const void *)(address))
/* The `count` numbers at `p`, from 1 to 3, without a jump. Spare lanes hold repeats or 0. */
#define FEW_AT(p, count) ((Lanes){(p)[0], (p)[(count) > 1], (p)[(count) - 1], 0})
#define TOTAL(vector) (((vector)[0] + (vector)[2]) + ((vector)[1] + (vector)[3]))
typedef long long LaneBits __attribute__((vector_size(8 * LANES)));
#define MAGNITUDES(vector) ((Lanes)((LaneBits)(vector) & LLONG_MAX)) /* Clears the sign bits. */
#define NOT_NULL __attribute__((nonnull))
#else
#define LANES 1
typedef double Lanes;
#define INLINE static __forceinline
#define LANE(vector, i) (vector)
#define PREFETCH(address)
#define FEW_AT(p, count) ((p)[0])
#define TOTAL(vector) (vector)
#define MAGNITUDES(vector) fabs(vector)
#define NOT_NULL
#endif

/* The whole vector at `p`, to read or to write. */
#define AT(p) (*(Lanes *)(p))
/* As many of the `count` numbers at `p` as a vector holds. */
#define UP_TO(p, count) ((count) >= LANES ? AT(p) : FEW_AT(p, count))

/* A kernel is compiled twice, and the loader picks the version that the processor can run. The
 * better one uses all of the processor's arithmetic, unless that has still wider vectors. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define KERNEL static __attribute__((target_clones("fma", "default"), unused))
#define KERNELS_FILL_PROCESSOR (__builtin_cpu_supports("fma") && !__builtin_cpu_supports("avx512f"))
#else
#define KERNEL static inline
#define KERNELS_FILL_PROCESSOR 0
#endif

#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
/* Lower each lane of `least` to that of `vector`. As in SMALLER, a NaN in `vector` is taken. */
#define KEEP_LEAST(least, vector)                                                 \
    do {                                                                          \
        const Lanes offered = (vector);                                           \
        for (int lane = 0; lane < LANES; lane++)                                  \
            LANE(least, lane) = SMALLER(LANE(least, lane), LANE(offered, lane));  \
    } while (0)

#endif
