"""Finds disjoint knapsacks in a 0-1 model's matrix, and sorts the rows that link them.

Order, names, scales and the directions of rows play no part.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from knapcut._core.numbers import Integers, Mask, Rationals
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.search.disjoint_rows import disjoint_rows
from knapcut._model.arrays import Arrays

LARGEST_SUM = 2.0**52
"""Of the sizes in a row, once they are coprime."""
MOST_SIDE_ROWS = 10, 0.1
"""In all, and for each assignment row. Prices for more are too slow to find."""
MOST_ENTRIES_OFF_THE_CLOCK = 100_000
"""Up to here it takes moments, and so no time limit changes which method a model is given to."""

Words = NDArray[np.longlong]


class NoStructure(Exception):
    """With the reason."""


@dataclass(frozen=True)
class Matrix:
    """The rows with coprime values. A missing side is the end of the activity's range."""

    starts: Integers
    owners: Integers
    columns: Integers
    values: Words
    divisors: list[int]
    """Of the model's whole rows."""
    lower: Words
    upper: Words
    has_lower: Mask
    has_upper: Mask
    """Whether the side can bind."""

    def entries(self, row: int) -> tuple[Integers, Words]:
        span = slice(self.starts[row], self.starts[row + 1])
        return self.columns[span], self.values[span]

    def by_row(self, entries: Words | Mask) -> Words:
        totals = np.append(0, np.cumsum(entries, dtype=np.longlong))
        return np.asarray(totals[self.starts[1:]] - totals[self.starts[:-1]], np.longlong)

    def least_by_row(self, entries: Words | Integers) -> Words:
        least = np.full(len(self.lower), np.iinfo(np.longlong).max, np.longlong)
        np.minimum.at(least, self.owners, entries)
        return least

    def is_sum(self) -> Mask:
        """Which rows have only the value 1, or only -1."""
        is_unit = self.by_row(np.abs(self.values) != 1) == 0
        return np.asarray(is_unit & (np.abs(self.by_row(self.values)) == np.diff(self.starts)))

    def sides_of_sums(self) -> tuple[Words, Words]:
        """The least and the most variables at 1, in those rows."""
        is_positive = self.by_row(self.values) > 0
        return (
            np.where(is_positive, self.lower, -self.upper),
            np.where(is_positive, self.upper, -self.lower),
        )

    def disjoint(
        self, candidates: Integers, width: int, extras: Words | Integers
    ) -> tuple[list[int], list[int]]:
        """See `disjoint_rows`."""
        return disjoint_rows(self.starts, self.columns, candidates, extras.astype(np.intp), width)

    @classmethod
    def of(cls, arrays: Arrays) -> "Matrix":
        rows, owners = arrays.rows, arrays.rows.row_numbers
        floats = rows.values.floats()
        if np.abs(floats).max(initial=0) < LARGEST_SUM:
            common = np.zeros(rows.height, np.int64)
            np.gcd.at(common, owners, floats.astype(np.int64))
            divisors = np.maximum(common, 1).tolist()
        else:
            divisors = [math.gcd(*rows[i][1]) or 1 for i in range(rows.height)]
        exact = Rationals(divisors)
        floats, every = (rows.values / exact[owners]).floats(), np.ones(rows.height, dtype=bool)
        least, most = (
            np.bincount(owners, f(floats, 0), rows.height) for f in (np.minimum, np.maximum)
        )
        if (most - least).max(initial=0) >= LARGEST_SUM:
            raise NoStructure("a row's numbers have more than 15 digits")
        lower = np.clip((rows.lower / exact).rounded(every, 1).floats(), least, most + 1)
        upper = np.clip((rows.upper / exact).rounded(every, -1).floats(), least - 1, most)
        values, *sides = (each.astype(np.longlong) for each in (floats, lower, upper))
        return cls(
            rows.starts,
            owners,
            rows.columns,
            values,
            divisors,
            sides[0],
            sides[1],
            lower > least,
            upper < most,
        )


@dataclass(frozen=True)
class Knapsack:
    row: int
    sign: int
    """Of the row's side."""
    items: Integers
    weights: Words
    capacity: int
    switch: int | None


@dataclass(frozen=True)
class Structure:
    matrix: Matrix
    knapsacks: list[Knapsack]
    assignments: list[int]
    """Disjoint sums of variables, with at most one from each knapsack."""
    side_rows: list[int]

    @property
    def is_typical(self) -> bool:
        """Whether knapsacks and assignments make up nearly all of the model."""
        if min(len(self.knapsacks), len(self.assignments)) < 2:
            return False
        assigned = self.matrix.columns[np.isin(self.matrix.owners, self.assignments)]
        items = np.concatenate([knapsack.items for knapsack in self.knapsacks])
        is_crossed = np.isin(assigned, items).sum() >= 0.9 * max(len(assigned), len(items))
        most = MOST_SIDE_ROWS[0] + MOST_SIDE_ROWS[1] * len(self.assignments)
        return bool(is_crossed) and len(self.side_rows) <= most

    @property
    def demand(self) -> int:
        """The least weight that the assignments put into all knapsacks together."""
        matrix = self.matrix
        weights = np.zeros(matrix.columns.max(initial=0) + 1, np.longlong)
        for knapsack in self.knapsacks:
            weights[knapsack.items] = knapsack.weights
        is_due = matrix.sides_of_sums()[0][self.assignments] > 0
        lightest = matrix.least_by_row(weights[matrix.columns])[self.assignments]
        return int(sum(lightest[is_due].tolist()))


def find_structure(arrays: Arrays, deadline: Deadline | None = None) -> Structure:
    """Raises NoStructure, or LimitReached."""
    if not arrays.is_binary():
        raise NoStructure("not all its variables are 0-1")
    deadline = deadline or Deadline()
    if len(arrays.rows.columns) <= MOST_ENTRIES_OFF_THE_CLOCK:
        deadline = Deadline()
    deadline.check()
    matrix = Matrix.of(arrays)
    deadline.check()
    closers = _Closers(matrix)
    knapsacks = _disjoint_knapsacks(matrix, closers, arrays.width, deadline)
    if not knapsacks:
        raise NoStructure("no row is a knapsack with positive weights")
    block, switch_of = np.full(arrays.width, -1), np.full(arrays.width, -1)
    for number, knapsack in enumerate(deadline.watch(knapsacks)):
        block[knapsack.items] = number
        if knapsack.switch is not None:
            block[knapsack.switch], switch_of[knapsack.items] = number, knapsack.switch
    is_left = (matrix.has_lower | matrix.has_upper) & ~closers.implied_rows(switch_of)
    is_left[[knapsack.row for knapsack in knapsacks]] = False
    assignments = _assignments(matrix, is_left, block, switch_of)
    is_left[assignments] = False
    return Structure(matrix, knapsacks, assignments, np.flatnonzero(is_left).tolist())


class _Closers:
    """The rows `weights · x <= capacity * y`, in which y = 0 leaves every x at 0."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, is_one_sided = matrix, matrix.has_lower != matrix.has_upper
        self.signs = np.where(matrix.has_upper, 1, -1)
        self.sides = np.where(matrix.has_upper, matrix.upper, -matrix.lower)
        self.weights = matrix.values * self.signs[matrix.owners]
        negatives = matrix.by_row(self.weights < 0)
        self.is_plain = is_one_sided & (negatives == 0) & (self.sides >= 0)
        self.is_closer = is_one_sided & (negatives == 1) & (self.sides == 0)
        self.switches = matrix.by_row((self.weights < 0) * matrix.columns)
        self.is_link = self.is_closer & (matrix.by_row(self.weights) <= 0)
        """Those that say no more than that."""
        self._is_item = self.is_closer[matrix.owners] & (self.weights > 0)

    def pairs(self) -> tuple[Integers, Integers]:
        """The variables that are closed, and by which."""
        matrix = self._matrix
        return matrix.columns[self._is_item], self.switches[matrix.owners[self._is_item]].astype(
            np.intp
        )

    def knapsack(self, row: int, closer: int) -> Knapsack:
        """A row without a switch takes the `closer` of all its items as one, unless that is -1."""
        columns, values = self._matrix.entries(row)
        sign, capacity = int(self.signs[row]), int(self.sides[row])
        weights, switch = values * sign, closer if closer >= 0 else None
        if self.is_closer[row]:
            capacity, switch = int(-weights.min()), int(self.switches[row])
        return Knapsack(row, sign, columns[weights > 0], weights[weights > 0], capacity, switch)

    def implied_rows(self, switch_of: Integers) -> Mask:
        matrix = self._matrix
        is_foreign = self._is_item & (switch_of[matrix.columns] != self.switches[matrix.owners])
        return np.asarray(self.is_link & (matrix.by_row(is_foreign) == 0))


def _disjoint_knapsacks(
    matrix: Matrix, closers: _Closers, width: int, deadline: Deadline
) -> list[Knapsack]:
    """Rows that overlap few others go first, which leaves out side rows such as a budget."""
    is_candidate = (closers.is_plain & ~(matrix.is_sum() & (closers.sides <= 1))) | (
        closers.is_closer & ~(closers.is_link & (np.diff(matrix.starts) <= 2))
    )
    counts = np.bincount(matrix.columns[is_candidate[matrix.owners]], minlength=width)
    overlaps = matrix.by_row(counts[matrix.columns] - 1)
    items, switches = closers.pairs()
    only_closer, is_switch = np.full(width, -1), np.zeros(width, dtype=bool)
    only_closer[items], is_switch[switches] = switches, True
    candidates = np.flatnonzero(is_candidate)
    has_switches = matrix.by_row(is_switch[matrix.columns] & (closers.weights > 0)) > 0
    keys = overlaps[candidates], closers.is_link[candidates], has_switches[candidates]
    closed_by = only_closer[matrix.columns]
    shared_closers = np.where(closers.is_closer, -1, matrix.least_by_row(closed_by))
    shared_closers[matrix.by_row(closed_by != shared_closers[matrix.owners]) > 0] = -1
    rows, claimed = matrix.disjoint(candidates[np.lexsort(keys)], width, shared_closers)
    return list(map(closers.knapsack, deadline.watch(rows), claimed))


def _assignments(matrix: Matrix, is_left: Mask, block: Integers, switch_of: Integers) -> list[int]:
    """Equations go first. A row of switches alone counts them, and is no assignment."""
    lengths, is_switch = np.diff(matrix.starts), np.isin(np.arange(len(block)), switch_of)
    least, most = matrix.sides_of_sums()
    is_choice = (least <= 1) & ((most == 1) | ((least == 1) & (most == lengths)))
    is_candidate = is_left & matrix.is_sum() & is_choice
    is_candidate &= matrix.by_row(~is_switch[matrix.columns]) > 0
    blocks = block[matrix.columns]
    meetings = np.sort(
        (matrix.owners * len(block) + blocks)[is_candidate[matrix.owners] & (blocks >= 0)]
    )
    is_candidate[meetings[1:][np.diff(meetings) == 0] // len(block)] = False  # a knapsack twice
    candidates = np.flatnonzero(is_candidate)
    order = np.lexsort((-lengths[candidates], (matrix.lower != matrix.upper)[candidates]))
    return matrix.disjoint(candidates[order], len(block), np.full(len(lengths), -1))[0]
