/* Aids to memory that only some systems offer. Elsewhere they do nothing. */
#ifndef IPQP_MEMORY_H
#define IPQP_MEMORY_H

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

#endif
