/* Keeping the GIL through a `with nogil` block that has little to do.
 *
 * Giving it up costs more than a tiny problem's loop. If another thread then takes it, getting it
 * back costs milliseconds. Cython cannot make such a block conditional, so its two calls are wrapped.
 */
#ifndef IPQP_GIL_H
#define IPQP_GIL_H

#include <Python.h>

/* A pass over so many entries takes a few microseconds. */
#define FEW_ENTRIES 2000

/* The GIL guards this: nothing runs between its setting and the start of the block. */
static int next_block_is_brief = 0;

/* Call it just before the block, with the number of entries that the block works on. */
static inline void keep_gil_if_few(Py_ssize_t entries) {
    next_block_is_brief = entries < FEW_ENTRIES;
}

static inline PyThreadState *begin_block(void) {
    if (!next_block_is_brief) return PyEval_SaveThread();
    next_block_is_brief = 0;
    return NULL;
}

static inline void end_block(PyThreadState *released) {
    if (released) PyEval_RestoreThread(released);
}

#define PyEval_SaveThread begin_block
#define PyEval_RestoreThread end_block

#endif
