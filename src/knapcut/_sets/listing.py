"""Rows in the whole-number form that the enumeration kernel reads."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Integers
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.sets.enumeration import Enumerator

POINT_LIMIT = 2**17
"""By default. A list this long is scanned in a fraction of a millisecond."""
LARGEST_SPAN = 255
"""A coordinate then fits a byte."""
COEFFICIENT_BITS = 36
"""Sums of a million such values, each times a span, fit the kernel's words."""


class Side(NamedTuple):
    """`sum(values[k] * x[indices[k]]) <= rhs` in whole numbers: a side of a row, or this cut."""

    indices: Sequence[int]
    values: Sequence[int]
    rhs: int
    cut: Cut | None = None


def sides_of(rows: Rows, cut: Cut | None = None) -> Iterator[Side]:
    for i, (lower, upper) in enumerate(zip(rows.lower, rows.upper, strict=True)):
        indices, values = rows[i]
        if type(upper) is int:
            yield Side(indices, values, upper, cut)
        if type(lower) is int:
            yield Side(indices, [-value for value in values], -lower, cut)


class WholeRow(NamedTuple):
    """The terms of a side on the variables that can be listed, and its slack."""

    variables: Integers
    values: Integers
    slack: int
    side: Side
    is_rounded: bool


class Domains:
    """The variables that can be listed: integers with at most 256 values."""

    def __init__(self, variables: Variables) -> None:
        self.lower, self.upper = variables.lower.tolist(), variables.upper.tolist()
        is_boxed = variables.integer & variables.lower.finite() & variables.upper.finite()
        spans = np.full(len(variables), -1.0)
        spans[is_boxed] = (variables.upper[is_boxed] - variables.lower[is_boxed]).floats()
        is_listed = (spans >= 0) & (spans <= LARGEST_SPAN)
        self.spans: Integers = np.where(is_listed, spans, -1).astype(np.intp)
        """-1 for a variable that cannot be listed."""
        self.span_list: list[int] = self.spans.tolist()

    def slack(self, side: Side) -> mpq | None:
        """With every variable at its most helpful bound; None if that is infinite."""
        slack, lower, upper = side.rhs, self.lower, self.upper
        for j, value in zip(side.indices, side.values, strict=True):
            if bound := lower[j] if value > 0 else upper[j]:
                if type(bound) is float:
                    return None
                slack -= value * bound
        return mpq(slack)

    def whole_row(self, side: Side) -> WholeRow | None:
        """None if the listed variables cannot violate the side. Where coefficients are too long,
        their sizes are rounded down, which only lets more assignments pass.
        """
        spans = self.span_list
        terms = [
            (j, value) for j, value in zip(side.indices, side.values, strict=True) if spans[j] > 0
        ]
        slack = self.slack(side) if terms else None
        if slack is None:
            return None
        values, room = [value for _, value in terms], int(math.floor(slack))
        if sum(abs(value) * spans[j] for (j, _), value in zip(terms, values, strict=True)) <= room:
            return None
        sizes = [min(abs(value), max(room, 0) + 1) for value in values]
        drop = max(0, max(sizes).bit_length() - COEFFICIENT_BITS)
        signed = [
            size >> drop if value > 0 else -(size >> drop)
            for size, value in zip(sizes, values, strict=True)
        ]
        variables = np.array([j for j, _ in terms], dtype=np.intp)
        short = np.array(signed, dtype=np.intp)
        return WholeRow(variables, short, max(room >> drop, -1), side, drop > 0)


class System:
    """Whole rows, by columns."""

    def __init__(self, domains: Domains, rows: Sequence[WholeRow]) -> None:
        self.domains, self.rows = domains, rows
        nothing = np.empty(0, dtype=np.intp)
        variables = np.concatenate([nothing, *(row.variables for row in rows)])
        order = variables.argsort(kind="stable")
        lengths = np.array([len(row.variables) for row in rows], dtype=np.intp)
        self.starts = np.searchsorted(variables[order], np.arange(len(domains.spans) + 1))
        self.row_numbers = np.repeat(np.arange(len(rows)), lengths)[order]
        self.values = np.concatenate([nothing, *(row.values for row in rows)])[order]
        self.slacks = np.array([row.slack for row in rows], dtype=np.intp)
        self.variables = variables[order]

    def rows_of(self, variable: int) -> Integers:
        return self.row_numbers[self.starts[variable] : self.starts[variable + 1]]

    def enumerator(self, variables: Integers) -> Enumerator:
        return Enumerator(
            self.starts, self.row_numbers, self.values, self.slacks, self.domains.spans, variables
        )
