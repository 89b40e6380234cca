"""Reads the BOUNDS section of an MPS file."""

cdef enum BoundType:
    UP, UI, LO, LI, FX  # with a value
    FR, MI, PL, BV  # without
    SC, SI
    UNKNOWN

cdef const char* BOUND_TYPES = b"UPUILOLIFXFRMIPLBVSCSI"  # in the same order


cdef BoundType bound_type(Span word) noexcept:
    cdef int kind
    for kind in range(<int> UNKNOWN if word.size == 2 else 0):
        if capital(letter(word, 0)) == <Py_UCS4> BOUND_TYPES[2 * kind] and (
            capital(letter(word, 1)) == <Py_UCS4> BOUND_TYPES[2 * kind + 1]
        ):
            return <BoundType> kind
    return UNKNOWN


@cython.final
cdef class BoundRecords:
    """The first record on a side of a column simply sets it. `restate` rules on later ones."""

    cdef Draft draft
    cdef Numbers numbers
    cdef Lines lines
    cdef object dialect
    cdef str first_set, set_name  # the latter is that of the current record
    cdef dict later_sets  # of the columns whose first record is in one
    cdef dict set_columns  # the first column of each set
    cdef bint sets_are_labels  # as long as no set holds two columns
    cdef Py_ssize_t second_set_line
    cdef dict negative_lines

    def __cinit__(self, Draft draft, Numbers numbers, Lines lines, dialect):
        self.draft, self.numbers, self.lines, self.dialect = draft, numbers, lines, dialect
        self.later_sets, self.set_columns, self.negative_lines = {}, {}, {}
        self.sets_are_labels = True

    cdef int doubt(self, str topic, Py_ssize_t column, str message) except -1:
        message = f"column {self.draft.quoted_column(column)} {message}"
        self.dialect.doubts.add(topic, message, self.lines.number)
        return 0

    cdef int read(self, Fields fields) except -1:
        cdef BoundType kind = bound_type(fields.at[0])
        cdef bint has_value = kind <= FX, has_set = fields.count == 4
        cdef Py_ssize_t column
        if kind == UNKNOWN:
            raise InputError(f"{fields.quoted(0)} is not a type of bound")
        if kind == SC or kind == SI:
            self.dialect.refuse(
                "semi-continuous variables (SC)" if kind == SC else "semi-integer variables (SI)"
            )
        if not 2 + has_value <= fields.count <= 4:
            raise fields.unexpected("a bound on one column")
        if not has_value and fields.count == 3:
            has_set = self.names_set(fields.at[1], fields.at[2])
        if not has_value and fields.count == 3 + has_set:
            self.numbers.read(fields.at[2 + has_set], False)
        column = self.draft.columns.find(fields.at[1 + has_set])
        if column < 0:
            column = self.add_column(fields.at[1 + has_set], has_set)
        self.set_name = self.first_set
        if has_set and (self.set_name is None or not is_same(fields.at[1], span_of(self.set_name))):
            self.set_name = to_str(fields.at[1])
        if self.set_name is not self.first_set or (
            self.sets_are_labels and self.set_name is not None
        ):
            self.note_set(column)
        if has_value:
            return self.set_value(kind, column, self.numbers.read(fields.at[2 + has_set], False))
        return self.make_binary(column) if kind == BV else self.release(kind, column)

    cdef bint names_set(self, Span first, Span second) except -1:
        """Tells `BV set column` from `BV column value`."""
        cdef Names columns = self.draft.columns
        if columns.find(first) < 0 or columns.find(second) >= 0:
            return True
        try:
            self.numbers.read(second, False)
        except InputError:
            return True
        return False

    cdef Py_ssize_t add_column(self, Span name, bint has_set) except -1:
        """OR-Tools and CBC leave a column without entries out of COLUMNS."""
        message = "is not declared in COLUMNS"
        if not has_set:
            raise InputError(f"column {quoted(to_str(name))} {message}")
        cdef Py_ssize_t column = self.draft.add_column(name)
        if not self.dialect.omits_empty_columns:
            self.doubt("new column", column, f"{message}, so it is added as a variable in no row")
        return column

    cdef int note_set(self, Py_ssize_t column) except -1:
        if self.set_columns.setdefault(self.set_name, column) != column:
            self.sets_are_labels = False
        if self.first_set is None:
            self.first_set = self.set_name
        elif self.set_name is not self.first_set:
            self.second_set_line = self.second_set_line or self.lines.number
            if not self.draft.stated.at[column] & (LOWER | UPPER):
                self.later_sets[column] = self.set_name
        return 0

    cdef int make_binary(self, Py_ssize_t column) except -1:
        """BV only narrows the bounds, since Gurobi and Xpress fix a binary by FX and then BV."""
        self.draft.make_binary(column)
        if compare(self.draft.lower.at[column], self.draft.upper.at[column]) > 0:
            self.doubt(
                "empty binary",
                column,
                "is binary, but its earlier bounds allow neither 0 nor 1, "
                "so the model is infeasible",
            )
        return 0

    cdef int set_value(self, BoundType kind, Py_ssize_t column, Number number) except -1:
        if kind == FX:
            self.state(column, LOWER, self.numbers.finite(number))
            self.state(column, UPPER, number.value)
        elif kind == LO or kind == LI:
            self.state(column, LOWER, self.numbers.limit(number, -1, 0))
        else:
            self.state(column, UPPER, self.numbers.limit(number, 1, 0))
            if letter(number.text, 0) == "-":
                self.negative_lines[column] = self.lines.number
        if kind == UI or kind == LI:
            self.draft.stated.at[column] |= INTEGER
        return 0

    cdef int release(self, BoundType kind, Py_ssize_t column) except -1:
        if kind != PL:
            self.state(column, LOWER, Ratio(-1, 0))
        if kind != MI:
            self.state(column, UPPER, Ratio(1, 0))
        return 0

    cdef int state(self, Py_ssize_t column, Stated side, Ratio value) except -1:
        cdef Ratio old = self.draft.bound(column, side)
        if not self.draft.stated.at[column] & side or (
            compare(old, value) and self.restate(column, old, value)
        ):
            self.draft.set_bound(column, side, value)
        return 0

    cdef bint restate(self, Py_ssize_t column, Ratio old, Ratio value) except -1:
        """Whether the new value counts: between sets the first does, and within a set the last."""
        if self.draft.stated.at[column] & BINARY and 0 <= to_object(value) <= 1:
            return True
        twice = "has two values for one bound"
        if self.set_name != self.later_sets.get(column, self.first_set):
            self.doubt("bound in two sets", column, f"{twice}, in two sets: the first counts")
            return False
        if is_finite(old):
            self.doubt("bound twice", column, f"{twice}: the last counts, but solvers differ")
        return True

    cdef int finish(self) except -1:
        """Applies the defaults that depend on which records a column has."""
        cdef Draft draft = self.draft
        cdef Py_ssize_t column
        for column in range(draft.upper.size):
            if draft.stated.at[column] == INTEGER:
                draft.set_bound(column, UPPER, Ratio(1, 1))
        if self.second_set_line and not self.sets_are_labels:
            message = "a second BOUNDS set: all sets count, but some solvers read only the first"
            self.dialect.doubts.add("bound sets", message, self.second_set_line)
        for column, line in self.negative_lines.items():
            if not draft.stated.at[column] & LOWER and sign_of(draft.upper.at[column]) < 0:
                draft.set_bound(column, LOWER, Ratio(-1, 0))
                self.dialect.doubts.add(
                    "negative upper bound",
                    f"column {draft.quoted_column(column)} has a negative upper bound and no "
                    "lower bound, so its lower bound is taken as -infinity, not 0",
                    line,
                )
        return 0
