"""A cursor over the lines of a text, whatever their endings.

It counts the lines, so that a fault can say where it is, and lets Ctrl-C interrupt a long file.
"""

from cpython.exc cimport PyErr_CheckSignals

from ipqp.formats.errors import LineError

cdef enum:
    # A few milliseconds of reading, so that Ctrl-C acts at once and costs nothing.
    LINES_BETWEEN_SIGNAL_CHECKS = 65536


cdef class Lines:
    """The current line runs from `start` to `stop`. A format's subclass splits it into words.

    Parameters
    ----------
    content : bytes
        Valid UTF-8.
    """

    def __init__(self, bytes content not None):
        self.content = content
        self.start = content  # On its own, since Cython 3.1.0 converts only once in a chain.
        self.stop = self.following = self.start
        self.end = self.start + len(content)

    cdef bint next_line(self) except -1:
        """Move to the next line, and return whether there is one."""
        cdef const char* at = self.following
        self.has_line = at < self.end
        if not self.has_line:
            return False
        self.start = at
        while at < self.end and at[0] != c"\n" and at[0] != c"\r":
            at += 1
        self.stop = at
        if self.end - at >= 2 and at[0] == c"\r" and at[1] == c"\n":
            at += 2
        elif at < self.end:
            at += 1
        self.following = at
        self.number += 1
        if self.number % LINES_BETWEEN_SIGNAL_CHECKS == 0:
            PyErr_CheckSignals()
        return True

    def fault(self, str cause):
        """The error to raise for the current line."""
        if self.has_line and self.stop == self.end:
            cause += "; the file ends within this line, so it may be truncated"
        return LineError(max(self.number, 1), cause)
