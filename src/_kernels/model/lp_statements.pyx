"""Reads the statements of an LP file: the objective, rows, bounds and lists of variables."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport free

from knapcut._kernels.core.buffers cimport Indices, reallocate
from knapcut._kernels.core.rationals cimport Ratio, is_finite, sign_of, to_object
from knapcut._kernels.model.decimals cimport Number, Numbers, spelled
from knapcut._kernels.model.draft cimport BINARY, INTEGER, LOWER, UPPER, Draft
from knapcut._kernels.model.text cimport (
    Lines, Names, Span, after_blanks, after_digits, after_word, is_digit, is_letter, is_word,
    letter, part, quoted, span_of, stripped, to_str,
)

from knapcut._core.errors import InputError

cdef enum Kind:
    SECTION, LABEL, NUMBER, NAME, SIGN, RELATION, TIMES, OTHER

cdef struct Token:
    Kind kind
    Span text

# `stated` has the bits LOWER and UPPER for the limits that are given. The others are infinite.
cdef struct Limits:
    int stated
    Ratio lower, upper

cdef Limits NO_LIMITS = Limits(0, Ratio(-1, 0), Ratio(1, 0))

include "lp_words.pxi"
include "lp_tokens.pxi"


@cython.final
cdef class Statements:
    """A relation is 1 if what follows it is an upper limit, -1 if a lower one, and 0 if both."""

    cdef Draft draft
    cdef Numbers numbers
    cdef Lines lines
    cdef Tokens tokens
    cdef object dialect
    cdef bint omits_lower_bounds
    cdef list constants  # of the latest sum, as they are spelled
    cdef Py_ssize_t blamed_line  # an error is laid to it, unless it is 0
    cdef Indices first_lines  # of each variable
    cdef readonly list declared_only  # the variables that first come outside objective and rows
    cdef dict upper_only  # where the default lower bound is in doubt: the line of each variable

    def __cinit__(self, Draft draft not None, Numbers numbers not None, Lines lines not None,
                  dialect):
        self.draft, self.numbers, self.lines, self.dialect = draft, numbers, lines, dialect
        self.tokens, self.omits_lower_bounds = Tokens(lines, dialect), dialect.omits_lower_bounds
        self.constants, self.first_lines, self.declared_only = [], Indices(), []
        self.upper_only = {}

    def read(self):
        """Reads up to End."""
        try:
            self.tokens.advance()
            self.read_objective()
            while (section := self.tokens.section) != "end":
                self.tokens.advance()
                self.read_section(section)
        finally:
            self.lines.source.line = self.blamed_line or self.lines.number

    def finish(self):
        """Applies what depends on all the bounds of a variable."""
        finish_bounds(self)

    def first_line(self, str name not None):
        cdef Py_ssize_t column = self.draft.columns.find(span_of(name))
        if column < 0:
            raise KeyError(name)
        return self.first_lines.at[column]

    cdef int read_objective(self) except -1:
        cdef Tokens tokens = self.tokens
        if tokens.kind != SECTION or tokens.section not in ("min", "max"):
            raise tokens.unexpected("Minimize or Maximize")
        self.draft.sense = tokens.section
        tokens.advance()
        self.take_label()
        self.draft.objective_row = self.draft.add_row(None)
        self.read_sum(self.draft.objective_row, False)
        self.draft.offset += self.total()
        if tokens.kind != SECTION:
            raise tokens.unexpected("+, - or a section such as Subject To")
        return 0

    cdef int read_section(self, str section) except -1:
        cdef Py_ssize_t width = self.draft.lower.size, column
        cdef bint is_cut = section == "cuts", has_rows = is_cut or section == "rows"
        cdef bint has_bounds = section == "bounds"
        cdef int listed = {"generals": INTEGER, "binaries": BINARY}.get(section, 0)
        while self.tokens.kind != SECTION:
            if has_rows:
                self.read_row(is_cut)
            elif has_bounds:
                read_bound(self)
            elif listed:
                column = self.take_variable()
                self.draft.stated.at[column] |= listed
            else:
                self.dialect.refuse_entries()
        if not has_rows:
            self.declared_only += self.draft.columns.names[width:]
        return 0

    cdef str take_label(self):
        if self.tokens.kind != LABEL:
            return ""
        label = to_str(self.tokens.text)
        self.tokens.advance()
        return label

    cdef Py_ssize_t take_variable(self) except -1:
        if self.tokens.kind != NAME:
            raise self.tokens.unexpected("a variable")
        cdef Py_ssize_t column = self.draft.columns.find(self.tokens.text)
        if column < 0:
            self.first_lines.reserve(self.draft.lower.size + 1)
            column = self.draft.add_column(self.tokens.text)
            self.first_lines.at[column] = self.lines.number
        self.tokens.advance()
        return column

    cdef bint take_signs(self) except -1:
        """Whether they negate."""
        cdef bint is_negated = False
        while self.tokens.kind == SIGN:
            is_negated ^= letter(self.tokens.text, 0) == "-"
            self.tokens.advance()
        return is_negated

    cdef Number take_number(self, bint is_negated) except *:
        if self.tokens.kind != NUMBER:
            raise self.tokens.unexpected("a number")
        cdef Number number = self.numbers.read(self.tokens.text, is_negated)
        self.tokens.advance()
        return number

    cdef int take_relation(self) except -2:
        if self.tokens.kind != RELATION:
            raise self.tokens.unexpected("+, -, <=, >= or =")
        cdef Py_UCS4 sign = letter(self.tokens.text, 0)
        if sign == "=":
            sign = letter(self.tokens.text, 1)
        self.tokens.advance()
        return (sign == "<") - (sign == ">")

    cdef int read_sum(self, Py_ssize_t row, bint may_end_row) except -1:
        """With `may_end_row`, a lone number at the end of its line is the whole sum."""
        cdef Tokens tokens = self.tokens
        cdef bint more = tokens.starts_term(), is_negated
        cdef Number number
        self.constants.clear()
        while more:
            is_negated = self.take_signs()
            if tokens.kind == NAME:
                self.read_term(row, Ratio(-1 if is_negated else 1, 1))
            else:
                number = self.take_number(is_negated)
                if may_end_row and tokens.starts_line:
                    self.constants.append(spelled(number))
                    break
                if tokens.kind == TIMES or tokens.kind == NAME:
                    self.read_term(row, self.numbers.finite(number))
                else:
                    self.constants.append(spelled(number))
            more, may_end_row = tokens.kind == SIGN, False
        return 0

    cdef int read_term(self, Py_ssize_t row, Ratio coefficient) except -1:
        if self.tokens.kind == TIMES:
            self.tokens.advance()
        cdef Py_ssize_t column = self.take_variable()
        if self.tokens.kind == TIMES:
            self.dialect.refuse("quadratic terms")
        return self.draft.add_entry(row, column, coefficient)

    cdef total(self):
        total = 0
        for text in self.constants:
            total += to_object(self.numbers.finite(self.numbers.read(span_of(text), False)))
        return total

    cdef int add_limit(
        self, Limits* limits, int relation, Number number, double largest, Py_ssize_t line
    ) except -1:
        cdef int sides = (LOWER if relation <= 0 else 0) | (UPPER if relation >= 0 else 0)
        cdef Ratio value
        self.blamed_line = line
        value = self.numbers.limit(number, relation, largest) if relation else (
            self.numbers.finite(number)
        )
        if limits.stated & sides:
            raise InputError("a range needs <= on both sides, or >= on both sides")
        self.blamed_line = 0
        limits.stated |= sides
        if sides & LOWER:
            limits.lower = value
        if sides & UPPER:
            limits.upper = value
        return 0

    cdef int read_right_limit(self, Limits* limits, double largest) except -1:
        cdef int relation = self.take_relation()
        cdef bint is_negated = self.take_signs()
        cdef Py_ssize_t line = self.lines.number
        return self.add_limit(limits, relation, self.take_number(is_negated), largest, line)

    cdef int read_row(self, bint is_cut) except -1:
        """A user cut removes no solution, so it is left out."""
        cdef Tokens tokens = self.tokens
        cdef Draft draft = self.draft
        cdef Limits limits = NO_LIMITS
        cdef Py_ssize_t entries = draft.values.size, row, line
        cdef Number number
        cdef int relation
        name = self.take_label()
        row = draft.add_row(None if is_cut else name)
        self.read_sum(row, False)
        line = self.lines.number
        if draft.values.size == entries and len(self.constants) == 1:  # a limit on the left
            text, relation = self.constants[0], -self.take_relation()
            if not tokens.starts_term():
                raise tokens.unexpected("a number or a variable")
            self.read_sum(row, True)
            number = self.numbers.read(span_of(text), False)
            self.add_limit(&limits, relation, number, draft.largest.at[row], line)
        if not limits.stated or tokens.kind == RELATION:
            self.read_right_limit(&limits, draft.largest.at[row])
        if not tokens.starts_line and tokens.kind != LABEL:
            raise tokens.unexpected("the end of the line after the right-hand side")
        draft.row_lower.copy(row, limits.lower)
        draft.row_upper.copy(row, limits.upper)
        return self.move_constants(row, limits, line) if self.constants else 0

    cdef int move_constants(self, Py_ssize_t row, Limits limits, Py_ssize_t line) except -1:
        if self.dialect.is_spaced:  # these programs write no constant there
            message = f"{quoted(self.constants[0])} is read as a constant, but may be a name"
            self.dialect.doubts.add("number as name", message, line)
        self.blamed_line = line
        shift = self.total()
        self.blamed_line = 0
        if is_finite(limits.lower):
            self.draft.row_lower.set(row, to_object(limits.lower) - shift)
        if is_finite(limits.upper):
            self.draft.row_upper.set(row, to_object(limits.upper) - shift)
        return 0


include "lp_bounds.pxi"
