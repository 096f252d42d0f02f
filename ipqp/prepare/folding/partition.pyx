"""A partition of the columns or of the rows into classes, and the loops that split and sum those.

A line's *colour* is the number of its class. Its *signature* adds up a hash of each of its entries
together with the colour at that entry's other end. Integers are added, so the order of the entries
does not matter. Lines of one class whose signatures differ are then split.

Only lines whose colour has changed need to be heard of again: what lies in the part of a class that
kept its colour follows by subtraction. So a round costs what it changes, and not a whole pass.

Berkholz, Bonsma and Grohe, "Tight lower and upper bounds for the complexity of canonical colour
refinement", Theory Comput. Syst. 60 (2017).
"""

cimport cython
cimport numpy as cnp
from libc.math cimport fabs, isfinite
from libc.stdint cimport uint64_t
from libc.string cimport memset

from ipqp.data.arrays cimport checked_reals, ints, new_ints
from ipqp.data.problem_arrays cimport ProblemArrays, unchecked_arrays
from ipqp.data.sparse cimport Sparse, new_sparse
from ipqp.prepare.folding.equitable cimport NONE, Tally, hashed, is_class_alike, table_size
from ipqp.runtime.gil cimport is_brief
from ipqp.runtime.memory cimport Memory, take

from ipqp.verify import precision

cnp.import_array()

cdef double SUM_ROUNDING = precision.SUM_ROUNDING


# The touched lines of one class that have one signature.
cdef struct Group:
    uint64_t signature
    int colour, size


@cython.final
@cython.no_gc
cdef class Partition:
    """Its first split gives every line a colour, from 1 up. Signatures are cut to the `mask`.

    Attributes
    ----------
    count : int
        Of the classes.
    changed_count : int
        Of the lines that the last split gave a new colour.
    visits : int
        The entries that have gone into its signatures.
    """

    cdef readonly int lines, count, changed_count
    cdef readonly Py_ssize_t visits
    cdef int touched_count
    cdef uint64_t mask
    cdef Memory memory
    # By line. One that is alone in its class stays marked, so that it is never touched again.
    cdef int* colour
    cdef uint64_t* signature
    cdef char* is_marked
    # Lists of lines
    cdef int* touched
    cdef int* changed
    # By class: its size, and during a split the group that keeps its colour.
    cdef int* size
    cdef int* heir
    # During a split
    cdef Group* groups
    cdef int* table

    def __init__(self, int lines, uint64_t mask):
        cdef Memory memory = Memory()
        self.memory, self.lines, self.count, self.mask = memory, lines, 0, mask
        self.colour, self.signature = memory.ints(lines), <uint64_t*> memory.reals(lines)
        self.is_marked = <char*> memory.reals(lines // 8 + 1)
        self.touched, self.changed = unset_ints(memory, lines + 1), unset_ints(memory, lines)
        self.size, self.heir = unset_ints(memory, lines + 1), unset_ints(memory, lines + 1)
        self.groups = <Group*> take(&memory.arena, lines * sizeof(Group))
        self.table = unset_ints(memory, table_size(lines))
        self.size[0], self.heir[0] = lines + 1, NONE  # It never empties, so it has no heir.

    def sign_with(self, *vectors):
        """Add each line's own numbers to its signature."""
        cdef const double* values
        cdef Py_ssize_t j
        for vector in vectors:
            values = checked_reals(vector, self.lines)
            for j in range(self.lines):
                self.signature[j] = hashed(values[j], self.signature[j])
        self.touch_all()

    def gather(self, Sparse matrix not None, Partition others not None):
        """Sign the matrix's columns, which are these lines, with all of their entries."""
        check_shape(matrix, others, self)
        self.touch_all()
        if is_brief(matrix.nnz):
            self.add_own_entries(matrix, others.colour)
        else:
            with nogil:
                self.add_own_entries(matrix, others.colour)

    def receive(self, Sparse matrix not None, Partition others not None):
        """Sign the matrix's rows, which are these lines, with their entries in changed columns."""
        check_shape(matrix, self, others)
        if is_brief(<Py_ssize_t> matrix.nnz * others.changed_count // (others.lines + 1)):
            self.add_changed_entries(matrix, others)
        else:
            with nogil:
                self.add_changed_entries(matrix, others)

    def split(self):
        """Split the classes by their lines' signatures, and return how many more there are."""
        cdef int before = self.count
        if is_brief(self.touched_count):
            self.recolour(self.form_groups())
        else:
            with nogil:
                self.recolour(self.form_groups())
        return self.count - before

    def classes(self):
        """The classes as they stand."""
        cdef Classes classes = Classes.__new__(Classes)
        classes.number(self.colour, self.lines, self.count)
        return classes

    cdef void touch_all(self) noexcept nogil:
        cdef int j, count = self.touched_count
        for j in range(self.lines):
            self.touched[count] = j
            count += not self.is_marked[j]
        memset(self.is_marked, True, self.lines)
        self.touched_count = count

    cdef void add_own_entries(self, Sparse matrix, const int* colour) noexcept nogil:
        cdef uint64_t total
        cdef Py_ssize_t j, k, place
        for place in range(self.touched_count):
            j, total = self.touched[place], 0
            for k in range(matrix.start[j], matrix.start[j + 1]):
                total += hashed(matrix.value[k], colour[matrix.row[k]])
            self.signature[j] += total
            self.visits += matrix.start[j + 1] - matrix.start[j]

    cdef void add_changed_entries(self, Sparse matrix, Partition others) noexcept nogil:
        cdef const int* row = matrix.row
        cdef const double* value = matrix.value
        cdef uint64_t* signature = self.signature
        cdef char* is_marked = self.is_marked
        cdef int* touched = self.touched
        cdef Py_ssize_t i, j, k, place, colour, count = self.touched_count
        for place in range(others.changed_count if matrix.nnz else 0):
            j = others.changed[place]
            # Q's entries must not pass for those of A, so columns' colours count from the top.
            colour = ~others.colour[j] if others is self else others.colour[j]
            for k in range(matrix.start[j], matrix.start[j + 1]):
                i = row[k]
                signature[i] += hashed(value[k], colour)
                touched[count] = i
                count += not is_marked[i]
                is_marked[i] = True
            self.visits += matrix.start[j + 1] - matrix.start[j]
        self.touched_count = count

    cdef int form_groups(self) noexcept nogil:
        """Move the touched lines from their classes to groups, and return the number of those.

        Each line's group is left in its signature.
        """
        cdef size_t slot, slots = table_size(self.touched_count)
        cdef Group* groups = self.groups
        cdef uint64_t signature
        cdef int j, place, colour, group, count = 0
        memset(self.table, NONE, slots * sizeof(int))
        for place in range(self.touched_count):
            j = self.touched[place]
            colour, signature = self.colour[j], self.signature[j] & self.mask
            slot = (signature + colour * 0x9e3779b97f4a7c15ULL) & (slots - 1)
            while (group := self.table[slot]) != NONE:
                if groups[group].signature == signature and groups[group].colour == colour:
                    break
                slot = (slot + 1) & (slots - 1)
            if group == NONE:
                group = self.table[slot] = count
                groups[group] = Group(signature, colour, 0)
                count += 1
            groups[group].size += 1
            self.size[colour] -= 1
            self.signature[j] = group
        return count

    cdef void recolour(self, int group_count) noexcept nogil:
        """A class's untouched lines keep its colour. If it has none, its largest group does."""
        cdef Group* groups = self.groups
        cdef int j, place, group, colour, heir, count = 0
        for group in range(group_count):
            colour = groups[group].colour
            heir = self.heir[colour]
            if self.size[colour] == 0 and (heir == NONE or groups[group].size > groups[heir].size):
                self.heir[colour] = group
        for group in range(group_count):
            colour = groups[group].colour
            if self.heir[colour] != group:
                self.count += 1
                colour = groups[group].colour = self.count
            self.size[colour], self.heir[colour] = groups[group].size, NONE
        for place in range(self.touched_count):
            j = self.touched[place]
            group = self.signature[j]
            self.changed[count] = j
            count += groups[group].colour != self.colour[j]
            self.colour[j], self.signature[j] = groups[group].colour, 0
            self.is_marked[j] = groups[group].size == 1
        self.changed_count, self.touched_count = count, 0


@cython.final
@cython.no_gc
cdef class Classes:
    """A finished partition. Its classes are in the order of their first lines.

    Attributes
    ----------
    of_line, first_lines, sizes : array of int
    """

    cdef readonly int lines, count
    cdef readonly cnp.ndarray of_line, first_lines, sizes
    cdef cnp.ndarray next_lines  # In the same class, or NONE.

    cdef int number(self, const int* colour, int lines, int count) except -1:
        self.lines, self.count = lines, 0
        self.of_line, self.next_lines = new_ints(lines), new_ints(lines)
        self.first_lines, self.sizes = new_ints(count), new_ints(count)
        cdef cnp.ndarray ends = new_ints(count + 1)
        cdef int* end = ints(ends)  # By colour: 1 more than its last line so far, or 0.
        cdef int* of_line = ints(self.of_line)
        cdef int j, last
        for j in range(lines):
            last, end[colour[j]] = end[colour[j]] - 1, j + 1
            if last == NONE:
                of_line[j], ints(self.first_lines)[self.count] = self.count, j
                self.count += 1
            else:
                of_line[j], ints(self.next_lines)[last] = of_line[last], j
            ints(self.next_lines)[j] = NONE
            ints(self.sizes)[of_line[j]] += 1
        return 0

    def share(self, *vectors):
        """Whether each of these is constant on each class."""
        cdef const double* values
        cdef const int* following = ints(self.next_lines)
        cdef Py_ssize_t j
        for vector in vectors:
            values = checked_reals(vector, self.lines)
            for j in range(self.lines):
                if following[j] != NONE and values[following[j]] != values[j]:
                    return False
        return True

    def share_entries(self, Sparse matrix not None, Classes others not None):
        """Whether the columns of each class have the same entries in each class of the rows."""
        check_shape(matrix, others, self)
        cdef const int* first = ints(self.first_lines)
        cdef const int* following = ints(self.next_lines)
        cdef const int* colour = ints(others.of_line)
        cdef int j, k = 0, longest = 0
        for j in range(self.lines):
            longest = max(longest, matrix.start[j + 1] - matrix.start[j])
        cdef Memory memory = Memory()
        cdef Tally* table = <Tally*> take(&memory.arena, table_size(longest) * sizeof(Tally))
        with nogil:
            while k < self.count and is_class_alike(matrix, first[k], following, colour, table):
                k += 1
        return k == self.count


def has_inequality(lower, upper):
    """Whether some line has a finite bound that does not fix it."""
    cdef Py_ssize_t j, lines = len(lower)
    cdef const double* low = checked_reals(lower, lines)
    cdef const double* high = checked_reals(upper, lines)
    for j in range(lines):
        if low[j] < high[j] and (isfinite(low[j]) or isfinite(high[j])):
            return True
    return False


def folded_matrices(
    Sparse Q not None, Sparse At not None, Classes columns not None, Classes rows not None
):
    """PᵀQP, and the first row of each class of AP, where P marks each column's class.

    The result is None if a sum overflows.
    """
    cdef Sparse curvature = class_sums(Q, columns, columns, True).transposed()
    cdef Sparse A = class_sums(At, rows, columns, False).transposed()
    cdef Py_ssize_t i, j, k
    for j in range(curvature.columns):
        for k in range(curvature.start[j], curvature.start[j + 1]):
            # The two triangles were summed in different orders.
            i = curvature.row[k]
            curvature.value[k] = (
                curvature.entry(j, i) if i < j else curvature.value[k] * ints(columns.sizes)[i]
            )
    return (curvature, A) if is_finite(curvature) and is_finite(A) else None


def folded_arrays(ProblemArrays whole not None, Sparse Q, c, Sparse A, l, u, lb, ub):
    """The parts of a folded problem need no check, since those of the whole one have had it."""
    return unchecked_arrays(Q, c, A, l, u, lb, ub, whole.cones)


cdef Sparse class_sums(Sparse matrix, Classes columns, Classes rows, bint keeps_zeros):
    """The first column of each class, summed over each class of rows. Its entries are unsorted.

    What rounding leaves of a sum that cancels would mislead the scaling, and is made zero.
    """
    check_shape(matrix, rows, columns)
    cdef const int* first = ints(columns.first_lines)
    cdef const int* colour = ints(rows.of_line)
    cdef Py_ssize_t i, j, k, listed, count = 0
    for j in range(columns.count):
        count += min(matrix.start[first[j] + 1] - matrix.start[first[j]], rows.count)
    cdef Sparse sums = new_sparse(rows.count, columns.count, count)
    cdef Memory memory = Memory()
    cdef double* total = memory.reals(rows.count)
    cdef double* terms = memory.reals(rows.count)
    cdef int* is_listed = memory.ints(rows.count)
    with nogil:
        count = 0
        for j in range(columns.count):
            listed = count
            for k in range(matrix.start[first[j]], matrix.start[first[j] + 1]):
                i = colour[matrix.row[k]]
                if not is_listed[i]:
                    is_listed[i], sums.row[listed] = True, i
                    listed += 1
                total[i] += matrix.value[k]
                terms[i] += SUM_ROUNDING * fabs(matrix.value[k])
            for k in range(sums.start[j], listed):
                i = sums.row[k]
                sums.row[count], sums.value[count] = i, total[i] if fabs(total[i]) > terms[i] else 0
                count += keeps_zeros or sums.value[count] != 0
                total[i] = terms[i] = is_listed[i] = 0
            sums.start[j + 1] = count
    sums.nnz = count
    return sums


cdef bint is_finite(Sparse matrix) noexcept:
    cdef Py_ssize_t k
    for k in range(matrix.nnz):
        if not isfinite(matrix.value[k]):
            return False
    return True


cdef int check_shape(Sparse matrix, rows, columns) except -1:
    if matrix.rows != rows.lines or matrix.columns != columns.lines:
        raise ValueError("the partitions do not fit the matrix")
    return 0


cdef int* unset_ints(Memory memory, size_t count) except NULL:
    return <int*> take(&memory.arena, count * sizeof(int))
