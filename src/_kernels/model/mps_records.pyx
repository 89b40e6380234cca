"""Reads the records of an MPS file: rows, entries, right-hand sides, ranges and bounds."""

cimport cython

from knapcut._kernels.core.buffers cimport Indices
from knapcut._kernels.core.rationals cimport (
    Ratio, Rationals, compare, is_finite, is_short, sign_of, to_object, zeros,
)
from knapcut._kernels.model.decimals cimport Number, Numbers
from knapcut._kernels.model.draft cimport BINARY, INTEGER, LOWER, UPPER, Draft, Stated, place_of
from knapcut._kernels.model.text cimport (
    Lines, Names, Span, after_blanks, after_word, capital, is_same, letter, part, quoted, span_of,
    to_str,
)

from knapcut._core.errors import InputError

include "mps_fields.pxi"
include "mps_bounds.pxi"
include "mps_sides.pxi"

cdef enum:
    LONGEST_KEYWORD = 16

cdef enum Section:
    OTHER, ROWS, CUTS, COLUMNS, RHS, RANGES, BOUNDS

cdef dict SECTIONS = {
    "ROWS": ROWS, "LAZYCONS": ROWS, "DELAYEDROWS": ROWS, "USERCUTS": CUTS, "MODELCUTS": CUTS,
    "COLUMNS": COLUMNS, "RHS": RHS, "RANGES": RANGES, "BOUNDS": BOUNDS,
}
RECORD_SECTIONS = tuple(SECTIONS)

cdef str LOST_LETTER = "\x1a"  # CPLEX writes it for a letter that it cannot encode


@cython.final
cdef class Records:
    """Iterating reads the plain records, and yields the other lines: headers, and what has a
    comment or another layout. The caller splits those that are records, and hands them to `read`.
    """

    cdef readonly Names rows
    cdef public object objective_name
    cdef Draft draft
    cdef Numbers numbers
    cdef Lines lines
    cdef object dialect
    cdef Names keywords
    cdef bint names_hold_blanks
    cdef Fields fields
    cdef Section section
    cdef RowValues sides, ranges
    cdef BoundRecords bounds
    cdef Indices kinds  # the letter of each row's type
    cdef Indices last_columns  # of each row's latest entry
    cdef set places  # of all entries; None while each column's entries have come together
    cdef Py_ssize_t column  # of the latest entry, or -1 after a marker
    cdef bint in_integers

    def __cinit__(self, Draft draft not None, Numbers numbers not None, Lines lines not None,
                  dialect):
        self.draft, self.numbers, self.lines, self.dialect = draft, numbers, lines, dialect
        self.keywords, self.names_hold_blanks = Names(dialect.keywords), dialect.names_hold_blanks
        self.rows, self.kinds, self.last_columns = Names(), Indices(), Indices()
        self.fields, self.column = Fields(), -1
        self.sides = RowValues("RHS", draft, self.rows, numbers, lines, dialect.doubts)
        self.ranges = RowValues("RANGES", draft, self.rows, numbers, lines, dialect.doubts)
        self.bounds = BoundRecords(draft, numbers, lines, dialect)

    def enter(self, section):
        self.section = SECTIONS.get(section, OTHER)

    def __iter__(self):
        return self

    def __next__(self):
        try:
            while self.lines.advance():
                if not self.split_plain_line():
                    return to_str(self.lines.current)
                if self.fields.count:
                    self.read_fields()
        finally:
            self.lines.publish()
        raise StopIteration

    def read(self, list fields not None):
        self.fields.assign(fields.copy())
        self.read_fields()

    cdef bint split_plain_line(self) noexcept:
        """Whether the line is blank, or surely a record with blanks between its fields only."""
        cdef Fields fields = self.fields
        if self.section == OTHER or self.names_hold_blanks or not fields.split(self.lines.current):
            return False
        if fields.count == 1 or letter(fields.line, 0) == "*" or (
            fields.at[0].size == 1 and letter(fields.at[0], 0) == "*"
        ):
            return False
        if fields.count >= 3 and letter(fields.line, 0) == " ":
            return True
        return not self.is_keyword(fields.at[0])

    cdef bint is_keyword(self, Span word) noexcept:
        cdef Py_UCS4 capitals[LONGEST_KEYWORD]
        cdef Py_ssize_t k
        if word.size > LONGEST_KEYWORD:
            return False
        for k in range(word.size):
            capitals[k] = capital(letter(word, k))
        return self.keywords.find(Span(<char*> capitals, word.size, sizeof(Py_UCS4))) >= 0

    cdef int read_fields(self) except -1:
        if self.section == COLUMNS:
            return self.read_entries(self.fields)
        if self.section == BOUNDS:
            return self.bounds.read(self.fields)
        if self.section == RHS or self.section == RANGES:
            return (self.sides if self.section == RHS else self.ranges).read(self.fields)
        return self.read_row(self.fields)

    cdef int read_row(self, Fields fields) except -1:
        cdef Py_UCS4 kind = capital(letter(fields.at[0], 0)) if fields.at[0].size == 1 else 0
        cdef Py_ssize_t row = len(self.rows.names)
        if kind == "N" and fields.count == 6:
            self.dialect.refuse("multiple objectives")
        if fields.count != 2 or kind not in "NLGE":
            raise fields.unexpected("N, L, G or E and a name")
        if self.rows.find(fields.at[1]) >= 0:
            raise InputError(f"row {fields.quoted(1)} is declared twice")
        self.kinds.reserve(row + 1)
        self.last_columns.reserve(row + 1)
        name = self.rows.names[self.rows.add(fields.at[1])]
        if kind == "N" and self.objective_name is None:
            self.objective_name = name
        if self.section == CUTS:  # a user cut removes no solution, so it is left out too
            kind = "N"
        self.kinds.at[row], self.last_columns.at[row] = kind, -1
        self.draft.add_row(None if kind == "N" else name)
        return 0

    cdef int read_entries(self, Fields fields) except -1:
        cdef Py_ssize_t row = self.rows.find(fields.at[1]) if fields.count > 1 else -1, k
        cdef Ratio value
        if row < 0 and fields.count > 1:
            starts_integers = self.dialect.read_marker(fields.tolist())
            if starts_integers is not None:
                self.in_integers, self.column = starts_integers, -1
                return 0
        if fields.count != 3 and fields.count != 5:
            raise fields.unexpected("a column and one or two pairs of row and value")
        if self.column < 0 or not is_same(
            fields.at[0], span_of(<str> self.draft.columns.names[self.column])
        ):
            self.start_column(fields.at[0])
        for k in range(1, fields.count, 2):
            if k > 1 or row < 0:
                row = declared_row(self.rows, fields.at[k])
            if not self.claim_place(row):
                raise InputError(
                    f"duplicate entry for column {fields.quoted(0)} in row {fields.quoted(k)}"
                )
            value = self.numbers.finite(self.numbers.read(fields.at[k + 1], False))
            self.draft.add_entry(row, self.column, value)
        return 0

    cdef inline bint claim_place(self, Py_ssize_t row) except -1:
        """Whether the current column has no entry in the row yet."""
        cdef Py_ssize_t before
        if self.places is None:
            before, self.last_columns.at[row] = self.last_columns.at[row], self.column
            return before != self.column
        before = len(self.places)
        self.places.add(place_of(row, self.column))
        return len(self.places) > before

    cdef int start_column(self, Span name) except -1:
        if self.names_hold_blanks:
            words = to_str(name).split()
            if len(words) > 2 and words[len(words) - 2] in self.rows:
                raise InputError(
                    f"{quoted(to_str(name))} may be one name, or a column with an entry"
                )
        self.column = self.draft.columns.find(name)
        if self.column >= 0:
            return self.resume_column(to_str(name))
        self.column = self.draft.add_column(name)
        if self.in_integers:
            self.draft.stated.at[self.column] |= INTEGER
        return 0

    cdef int resume_column(self, str name) except -1:
        cdef Draft draft = self.draft
        cdef Py_ssize_t k
        if (draft.stated.at[self.column] & INTEGER != 0) != self.in_integers:
            raise InputError(f"column {quoted(name)} is both inside and outside integer markers")
        if LOST_LETTER in name:
            raise InputError(
                f"column {quoted(name)} comes twice, and may stand for two names whose letters "
                "were lost: write the file in UTF-8"
            )
        if self.places is None:
            self.places = set()
            for k in range(draft.values.size):
                self.places.add(draft.places.at[k])
        return 0

    def choose_objective(self):
        """Returns its right-hand side, and leaves the source at that line."""
        if self.objective_name is None:
            return 0
        cdef Py_ssize_t row = self.rows.find(span_of(self.objective_name))
        if row < 0 or self.kinds.at[row] != ord("N"):
            raise InputError(
                f"OBJNAME gives {quoted(self.objective_name)}, which is not a row of type N"
            )
        self.draft.objective_row, self.lines.source.line = row, self.sides.line_of(row)
        return to_object(self.numbers.finite(self.sides.number_of(row)))

    def finish(self):
        """Sets the rows' sides and the default bounds."""
        cdef Py_ssize_t row = 0
        try:
            for row in range(len(self.draft.row_names)):
                if self.kinds.at[row] != ord("N"):
                    set_limits(row, <Py_UCS4> self.kinds.at[row], self.sides, self.ranges)
        except InputError:
            self.lines.source.line = self.sides.line_of(row)
            raise
        self.bounds.finish()
