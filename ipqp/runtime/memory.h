/* Aids to memory that only some systems offer. Elsewhere they do nothing. */
#ifndef IPQP_MEMORY_H
#define IPQP_MEMORY_H

#include <stddef.h>
#include <stdlib.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

#define HUGE_PAGE ((size_t)2 << 20)

/* Memory for `free`, in whole huge pages where the system has them, to which `size` is rounded up.
 * The first touch otherwise costs a fault every 4 kB, which is several times as slow. */
static inline void *allocate_huge_pages(size_t *size) {
#ifdef MADV_HUGEPAGE
    void *memory = NULL;
    *size = (*size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    if (posix_memalign(&memory, HUGE_PAGE, *size) != 0) return NULL;
    madvise(memory, *size, MADV_HUGEPAGE);
    return memory;
#else
    return malloc(*size);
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
