"""Numbers for names, found from their bytes. A dict would need a new string for each look-up."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcmp

cdef enum:
    HEAD_BYTES = 8
    FIRST_SLOTS = 64

cdef uint64_t GOLDEN_RATIO = 0x9E3779B97F4A7C15  # 2⁶⁴/φ, which spreads consecutive keys.
cdef uint64_t SEED = hash("ipqp") % 2**64  # New in each process, as Python's own hashes are.


cdef struct Slot:
    uint64_t head  # The name's first bytes, so that a short one needs no look at the text.
    const char* text
    int32_t length  # 0 in an empty slot.
    int32_t index


@cython.final
cdef class NameTable:
    """Open addressing, at most half full. The text that the names point into must outlive it."""

    cdef bytearray storage
    cdef Slot* slots
    cdef Py_ssize_t size, count

    def __cinit__(self):
        self.allocate(FIRST_SLOTS)

    cdef int index(self, const char* text, int length) except -1:
        """Names are numbered as they first appear."""
        cdef Slot* slot = self.find(text, length)
        if slot.length:
            return slot.index
        slot[0] = Slot(packed(text, length), text, length, self.count)
        self.count += 1
        if 2 * self.count > self.size:
            self.grow()
        return self.count - 1

    cdef Slot* find(self, const char* text, int length) noexcept:
        cdef uint64_t head = packed(text, length), code = SEED
        cdef int at = 0
        while at < length:
            code = (code ^ packed(text + at, length - at)) * GOLDEN_RATIO
            code ^= code >> 32
            at += HEAD_BYTES
        code = (code * GOLDEN_RATIO) >> 32
        cdef Slot* slot
        while True:
            slot = self.slots + (code & (self.size - 1))
            if slot.length == 0:
                return slot
            if slot.head == head and slot.length == length:
                if length <= HEAD_BYTES or memcmp(slot.text, text, length) == 0:
                    return slot
            code += 1

    cdef int grow(self) except -1:
        cdef bytearray old = self.storage
        cdef Slot* slots = <Slot*> PyByteArray_AS_STRING(old)
        cdef Py_ssize_t at, size = self.size
        self.allocate(2 * size)
        for at in range(size):
            if slots[at].length:
                self.find(slots[at].text, slots[at].length)[0] = slots[at]
        return 0

    cdef int allocate(self, Py_ssize_t size) except -1:
        self.storage, self.size = bytearray(size * sizeof(Slot)), size
        self.slots = <Slot*> PyByteArray_AS_STRING(self.storage)
        return 0


cdef inline uint64_t packed(const char* text, int length) noexcept:
    cdef uint64_t word = 0
    cdef int at
    for at in range(min(length, HEAD_BYTES)):
        word = word << 8 | <unsigned char> text[at]
    return word
