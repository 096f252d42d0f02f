/* What x86 needs to be told. Elsewhere these do nothing. */
#ifndef IPQP_PROCESSOR_H
#define IPQP_PROCESSOR_H

#if defined(__x86_64__) || defined(_M_X64)
#include <emmintrin.h>

/* Fill-in decays towards zero, and x86 is a hundred times slower on subnormal numbers. */
static inline unsigned flush_subnormals(void) {
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
    return mode;
}

static inline void restore_subnormals(unsigned mode) { _mm_setcsr(mode); }

/* Idle for half a microsecond, and leave the core to a thread that shares it. */
static inline void relax(void) {
    for (int i = 0; i < 16; i++) _mm_pause();
}
#else
static inline unsigned flush_subnormals(void) { return 0; }
static inline void restore_subnormals(unsigned mode) { (void)mode; }
static inline void relax(void) {}
#endif

#endif
