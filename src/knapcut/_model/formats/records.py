"""Reads a file of plain numbers record by record, and judges how its lines fit those records.

A record is what a program writes in one go: the sizes, a vector, or one row of a table. Such a
file does not name its layout, and several layouts may account for the same count of numbers. But
programs start a new line with each record, so the line breaks tell which layout was meant.
"""

from array import array
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._core.numbers import Integers, Mask
from knapcut._kernels.model.draft import check_dimension
from knapcut._model.formats.fields import FiniteNumbers, quoted

WORDS_AT_ONCE = 2**16
"""More save calls, and fewer heed Ctrl-C sooner and take less memory on a very long line."""


class Fit(IntEnum):
    """How well the lines of a file bear out a layout, from worst to best."""

    CONTRADICTED = 0
    """The lines have a pattern, which is not that of the layout."""
    POSSIBLE = 1
    """The lines are filled without regard to the records, or the records are wrapped unevenly."""
    WRAPPED = 2
    """Every record starts a line, and goes on to the next only where the line is full."""
    EXACT = 3
    """Every record is one line."""


class _Table(NamedTuple):
    start: int
    rows: int
    columns: int


def words_of(line: str) -> list[str]:
    return line.partition("#")[0].partition("//")[0].split()


class Records:
    """A cursor over the numbers of a file. A place is a count of the numbers before it."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._values = FiniteNumbers()
        self._lines = filter(None, map(words_of, lines))
        self._line: list[str] = []
        self._place = 0
        self._line_ends = array("q", [0])
        self._record_ends = array("q")
        self._tables: list[_Table] = []

    def sizes(self, *names: str, optima: int = 0) -> list[int]:
        """A record that counts the things named. The optimal values at its end are passed over."""
        sizes = [self._size(name) for name in names]
        self.vector(optima, "optimal values")
        return sizes

    def vector(self, count: int, what: str) -> list[mpq]:
        return self.table(1, count, what)

    def table(self, rows: int, columns: int, what: str) -> list[mpq]:
        """The entries, row after row. Each row is a record."""
        start, count, values = self._place, rows * columns, list[mpq]()
        while len(values) < count:
            if not (words := self._take(min(count - len(values), WORDS_AT_ONCE))):
                raise InputError(
                    f"the file ends after {len(values)} of {count} {what}, so it may be truncated"
                )
            values += map(self._values.__getitem__, words)
        self._record_ends.extend(start + columns * (row + 1) for row in range(rows))
        if rows != columns and min(rows, columns) > 1:
            self._tables.append(_Table(start, rows, columns))
        return values

    def skips(self, word: str) -> bool:
        """Passes over that word, in any letter case, if it comes next."""
        is_next = self._has_more() and self._line[self._taken].lower() == word
        self._place += is_next
        return is_next

    def is_next_alone(self) -> bool:
        """Whether the next number has a line of its own."""
        return self._has_more() and len(self._line) == 1

    def expect_end(self) -> None:
        if words := self._take(1):
            raise InputError(f"{quoted(words[0])} follows the last problem: the sizes do not match")

    def fit(self) -> Fit:
        """The verdict on the lines, once the whole file has been read."""
        ends, widths = np.asarray(self._line_ends)[1:], np.diff(self._line_ends)
        is_full, record_ends = widths == widths.max(), np.asarray(self._record_ends)
        starts_lines = _are_among(record_ends, ends).all()
        if starts_lines and (is_full | _are_among(ends, record_ends)).all():
            return Fit.EXACT if len(ends) == len(record_ends) else Fit.WRAPPED
        is_filled = (is_full | _are_among(ends, record_ends)).all()
        is_possible = (starts_lines or is_filled) and not self.may_be_transposed()
        return Fit.POSSIBLE if is_possible else Fit.CONTRADICTED

    def may_be_transposed(self) -> bool:
        """Whether some table has the lines that it would have if it were written by columns."""
        ends = np.asarray(self._line_ends)
        return any(
            _are_among(start + rows * np.arange(columns + 1), ends).all()
            and np.ptp(ends.searchsorted([start, start + rows * columns])) == columns
            for start, rows, columns in self._tables
        )

    @property
    def _taken(self) -> int:
        """The number of words that have been taken from the current line."""
        return self._place - self._line_ends[-2]

    def _size(self, what: str) -> int:
        if not (words := self._take(1)):
            raise InputError(f"the file ends before the number of {what}, so it may be truncated")
        value = self._values[words[0]]
        if value.denominator != 1 or value < 1:
            raise InputError(f"expected the number of {what}, got {quoted(words[0])}")
        check_dimension(value, what)
        return int(value)

    def _has_more(self) -> bool:
        """Moves on to the next line if this one is used up."""
        if self._place == self._line_ends[-1] and (line := next(self._lines, None)):
            self._line = line
            self._line_ends.append(self._place + len(line))
        return self._place < self._line_ends[-1]

    def _take(self, most: int) -> list[str]:
        """The next words of one line. There are none only at the end of the file."""
        if not self._has_more():
            return []
        words = self._line[self._taken : self._taken + most]
        self._place += len(words)
        return words


def _are_among(places: Integers, ascending: Integers) -> Mask:
    return np.asarray(ascending.take(ascending.searchsorted(places), mode="clip") == places)
