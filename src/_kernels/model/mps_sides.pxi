"""Reads the RHS and RANGES sections of an MPS file."""


@cython.final
cdef class RowValues:
    """The numbers that one of those sections gives to rows. The first set counts."""

    cdef str section, first_set
    cdef Draft draft
    cdef Names rows
    cdef Numbers numbers
    cdef Lines lines
    cdef object doubts
    cdef Rationals values
    cdef Indices value_lines  # 0 where a row has no value
    cdef dict texts  # of the values that are not short, whose meaning may depend on their spelling
    cdef set later_entries  # later set, row

    def __cinit__(self, str section, Draft draft, Names rows, Numbers numbers, Lines lines, doubts):
        self.section, self.draft, self.rows = section, draft, rows
        self.numbers, self.lines, self.doubts = numbers, lines, doubts
        self.values, self.value_lines, self.texts = zeros(0), Indices(), {}
        self.later_entries = set()

    cdef inline Py_ssize_t line_of(self, Py_ssize_t row) noexcept:
        return self.value_lines.at[row] if row < self.values.size else 0

    cdef Number number_of(self, Py_ssize_t row) except *:
        """0 if the row has none."""
        cdef Number number
        number.value, number.is_negated = Ratio(0, 1), False
        if row < self.values.size:
            number.value = self.values.at[row]
        number.text = span_of("" if is_short(number.value) else self.texts[row])
        return number

    cdef int read(self, Fields fields) except -1:
        cdef Py_ssize_t start = fields.count % 2, row, k  # the name of the set may be left out
        cdef bint is_later_set, is_known
        cdef Number number
        if not 2 <= fields.count <= 5:
            raise fields.unexpected("one or two pairs of row and value")
        if start and self.first_set is None:
            self.first_set = to_str(fields.at[0])
        is_later_set = start and not is_same(fields.at[0], span_of(self.first_set))
        for k in range(start, fields.count, 2):
            row = declared_row(self.rows, fields.at[k])
            is_known = self.line_of(row) != 0
            if self.repeats_in_later_set(to_str(fields.at[0]), row) if is_later_set else is_known:
                raise InputError(f"duplicate {self.section} entry for row {fields.quoted(k)}")
            number = self.numbers.read(fields.at[k + 1], False)
            if not is_known:
                self.store(row, number)
        return 0

    cdef bint repeats_in_later_set(self, str name, Py_ssize_t row) except -1:
        self.doubts.add(
            self.section,
            f"a second {self.section} set, {quoted(name)}: the first value of each row counts, "
            "but solvers differ",
            self.lines.number,
        )
        repeats = (name, row) in self.later_entries
        self.later_entries.add((name, row))
        return repeats

    cdef int store(self, Py_ssize_t row, Number number) except -1:
        cdef Py_ssize_t k
        if self.section == "RANGES":
            number.value = self.numbers.limit(
                number, -1 if letter(number.text, 0) == "-" else 1, self.draft.largest.at[row]
            )
        self.value_lines.reserve(row + 1)
        for k in range(self.values.size, row):
            self.value_lines.at[k] = 0
        self.values.resize(max(self.values.size, row + 1))
        self.value_lines.at[row] = self.lines.number
        if not is_short(number.value):
            self.texts[row] = to_str(number.text)
        return self.values.copy(row, number.value)


cdef inline Py_ssize_t declared_row(Names rows, Span name) except -1:
    cdef Py_ssize_t row = rows.find(name)
    if row < 0:
        raise InputError(f"row {quoted(to_str(name))} is not declared in ROWS")
    return row


cdef int set_limits(Py_ssize_t row, Py_UCS4 kind, RowValues sides, RowValues ranges) except -1:
    """Gives a row of type L, G or E its two sides."""
    cdef Draft draft = sides.draft
    cdef Number side = sides.number_of(row)
    cdef bint has_range = ranges.line_of(row) != 0
    if kind == "L" and not has_range:
        return draft.row_upper.copy(row, sides.numbers.limit(side, 1, draft.largest.at[row]))
    if kind == "G" and not has_range:
        return draft.row_lower.copy(row, sides.numbers.limit(side, -1, draft.largest.at[row]))
    draft.row_lower.copy(row, sides.numbers.finite(side))
    draft.row_upper.copy(row, side.value)
    if has_range:
        width = to_object(ranges.values.at[row])
        if kind != "E":
            width = abs(width) if kind == "G" else -abs(width)
        other = width if type(width) is float else to_object(side.value) + width
        (draft.row_upper if width >= 0 else draft.row_lower).set(row, other)
    return 0
