"""Finds disjoint knapsacks in a 0-1 model's matrix, and sorts the rows that link them.

Order, names, scales and the directions of rows play no part.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from knapcut._core.numbers import Integers, Mask, Rationals
from knapcut._model.arrays import Arrays

LARGEST_SUM = 2.0**52
"""Of the sizes in a row, once they are coprime."""
MOST_SIDE_ROWS = 10, 0.1
"""In all, and for each assignment row. Prices for more are too slow to find."""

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
        assigned = np.concatenate([self.matrix.entries(row)[0] for row in self.assignments])
        items = np.concatenate([knapsack.items for knapsack in self.knapsacks])
        is_crossed = len(np.intersect1d(assigned, items)) >= 0.9 * max(len(assigned), len(items))
        most = MOST_SIDE_ROWS[0] + MOST_SIDE_ROWS[1] * len(self.assignments)
        return is_crossed and len(self.side_rows) <= most

    @property
    def demand(self) -> int:
        """The least weight that the assignments put into all knapsacks together."""
        matrix, total = self.matrix, 0
        weights = np.zeros(matrix.columns.max(initial=0) + 1, np.longlong)
        for knapsack in self.knapsacks:
            weights[knapsack.items] = knapsack.weights
        for row in self.assignments:
            columns, values = matrix.entries(row)
            if (matrix.lower[row] if values[0] > 0 else -matrix.upper[row]) > 0:
                total += int(weights[columns].min())
        return total


def find_structure(arrays: Arrays) -> Structure:
    """Raises NoStructure."""
    if not arrays.is_binary():
        raise NoStructure("not all its variables are 0-1")
    matrix = Matrix.of(arrays)
    closers = _Closers(matrix)
    knapsacks = _disjoint_knapsacks(matrix, closers, arrays.width)
    if not knapsacks:
        raise NoStructure("no row is a knapsack with positive weights")
    block, switch_of = np.full(arrays.width, -1), np.full(arrays.width, -1)
    for number, knapsack in enumerate(knapsacks):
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

    def implied_rows(self, switch_of: Integers) -> Mask:
        matrix = self._matrix
        is_foreign = self._is_item & (switch_of[matrix.columns] != self.switches[matrix.owners])
        return np.asarray(self.is_link & (matrix.by_row(is_foreign) == 0))


def _disjoint_knapsacks(matrix: Matrix, closers: _Closers, width: int) -> list[Knapsack]:
    """Rows that overlap few others go first, which leaves out side rows such as a budget."""
    is_sum = matrix.by_row(np.abs(matrix.values) != 1) == 0
    is_candidate = (closers.is_plain & ~(is_sum & (closers.sides <= 1))) | (
        closers.is_closer & ~(closers.is_link & (np.diff(matrix.starts) <= 2))
    )
    counts = np.bincount(matrix.columns[is_candidate[matrix.owners]], minlength=width)
    overlaps = matrix.by_row(counts[matrix.columns] - 1)
    items, switches = closers.pairs()
    only_closer, is_switch = np.full(width, -1), np.zeros(width, dtype=bool)
    only_closer[items], is_switch[switches] = switches, True
    is_used, knapsacks = np.zeros(width, dtype=bool), []
    candidates = np.flatnonzero(is_candidate)
    has_switches = matrix.by_row(is_switch[matrix.columns] & (closers.weights > 0)) > 0
    for row in candidates[
        np.lexsort((overlaps[candidates], closers.is_link[candidates], has_switches[candidates]))
    ].tolist():
        columns, values = matrix.entries(row)
        weights, sign = values * closers.signs[row], int(closers.signs[row])
        members, capacity, switch = columns[weights > 0], int(closers.sides[row]), None
        if closers.is_closer[row]:
            capacity, switch = int(-weights.min()), int(closers.switches[row])
        elif (only_closer[members] == only_closer[members[0]]).all() and only_closer[
            members[0]
        ] >= 0:
            switch = int(only_closer[members[0]])
            switch = None if is_used[switch] or switch in members else switch
        if not is_used[columns].any():
            is_used[members] = is_used[members[0] if switch is None else switch] = True
            knapsacks.append(Knapsack(row, sign, members, weights[weights > 0], capacity, switch))
    return knapsacks


def _assignments(matrix: Matrix, is_left: Mask, block: Integers, switch_of: Integers) -> list[int]:
    """Equations go first. A row of switches alone counts them, and is no assignment."""
    lengths, is_used = np.diff(matrix.starts), np.zeros(len(block), dtype=bool)
    is_sum = (np.abs(matrix.by_row(matrix.values)) == lengths) & (
        matrix.by_row(np.abs(matrix.values)) == lengths
    )
    is_switch = np.isin(np.arange(len(block)), switch_of)
    candidates = np.flatnonzero(is_left & is_sum & (matrix.by_row(~is_switch[matrix.columns]) > 0))
    assignments = []
    for row in candidates[
        np.lexsort((-lengths[candidates], (matrix.lower != matrix.upper)[candidates]))
    ].tolist():
        columns, values = matrix.entries(row)
        least, most = sorted(values[0] * side[row] for side in (matrix.lower, matrix.upper))
        blocks = block[columns][block[columns] >= 0]
        is_choice = least <= 1 and (most == 1 or (least == 1 and most == len(columns)))
        if is_choice and len(set(blocks.tolist())) == len(blocks) and not is_used[columns].any():
            is_used[columns] = True
            assignments.append(row)
    return assignments
