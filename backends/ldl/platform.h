/* Aids that only some systems offer. Elsewhere they do nothing. */
#ifndef IPQP_PLATFORM_H
#define IPQP_PLATFORM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

/* The first touch of a large array otherwise costs a page fault every 4 kB. An array of 4 MB is
 * sure to hold a whole huge page of 2 MB. */
static inline void prefer_huge_pages(void *memory, size_t size) {
#ifdef MADV_HUGEPAGE
    const size_t page = 4096, least = 4 * 1024 * 1024;
    const size_t skipped = page - (uintptr_t)memory % page;
    if (size >= least) madvise((char *)memory + skipped, size - skipped, MADV_HUGEPAGE);
#endif
}

/* AddressSanitizer cannot see the ends of an arena's pieces unless it is told of them. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
static inline void mark_usable(void *memory, size_t usable, size_t size) {
    ASAN_POISON_MEMORY_REGION(memory, size);
    ASAN_UNPOISON_MEMORY_REGION(memory, usable);
}
#else
static inline void mark_usable(void *memory, size_t usable, size_t size) {}
#endif

/* Fill-in decays towards zero, and x86 is a hundred times slower on subnormal numbers. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
static inline unsigned flush_subnormals(void) {
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
    return mode;
}
static inline void restore_subnormals(unsigned mode) { _mm_setcsr(mode); }
#else
static inline unsigned flush_subnormals(void) { return 0; }
static inline void restore_subnormals(unsigned mode) { (void)mode; }
#endif

#endif
