"""`floats="intended"`: a double with rounding errors stands for the simple number beside it.

A modeller who writes 0.29 * 100 means 29, and not the 28.999999999999996 that arrives.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Exact, Integers, Mask, Rationals, is_scalar, to_choice, to_float
from knapcut._kernels.core.intention import LARGEST_MOVE, intended
from knapcut._model.arguments import Entries, Numbers

Reading: TypeAlias = Literal["exact", "intended"]
READINGS: tuple[Reading, ...] = get_args(Reading)

WILD_DENOMINATOR = 2**256
"""A row whose fractions need a larger common denominator is read exactly, since every step on it
would be slow. Up to here there is room for 1/1, 1/2, ... 1/178."""
NO_ROW = -1
LEAST_ARBITRARY = 10**12
"""A fraction with such a numerator is neither a short decimal nor a small fraction."""
MOST_CHANCE = 1e-4
"""The share of arbitrary sides that may be taken for sums of their row's coefficients."""


def is_intended(floats: object) -> bool:
    """Checks the option `floats`."""
    return to_choice(floats, "floats", READINGS) == "intended"


def is_wild(numbers: Iterable[Exact]) -> bool:
    """Whether the common denominator of some numbers is too large to work with."""
    common = 1
    for denominator in {number.denominator for number in numbers}:
        if (common := math.lcm(common, denominator)) > WILD_DENOMINATOR:
            return True
    return False


def as_sum_of(side: Exact, coefficients: Iterable[Exact]) -> Exact:
    """A sum of small fractions is seldom one itself, but has their common denominator. So a side
    that stands for no number by itself may still be a rounding error away from such a sum.
    """
    if side.denominator == 1 or abs(side.numerator) < LEAST_ARBITRARY:
        return side
    common, error = 1, abs(side) * mpq(LARGEST_MOVE)
    for denominator in {coefficient.denominator for coefficient in coefficients}:
        if 2 * error * (common := math.lcm(common, denominator)) > MOST_CHANCE:
            return side
    nearest = mpq(round(side * common), common)
    return nearest if abs(nearest - side) <= error else side


class Moves:
    """Keeps count of the numbers that were not read exactly."""

    def __init__(self) -> None:
        self.count = 0
        self._farthest: tuple[float, Exact, Exact] = 0.0, 0, 0
        """The length of the longest move, where it began, and where it ended."""

    def add(self, given: Rationals, meant: Rationals) -> None:
        lengths = np.abs((meant - given).floats())
        self.count += len(given)
        if lengths.max(initial=0) > self._farthest[0]:
            k = int(lengths.argmax())
            self._farthest = lengths[k], given[k], meant[k]

    def notes(self) -> tuple[str, ...]:
        if not self.count:
            return ()
        length, given, meant = self._farthest
        move = f"{to_float(given)!r} to {_text(meant)}"
        moves = (
            f"1 number by {length:.2g}, from {move}"
            if self.count == 1
            else f"{self.count} numbers by up to {length:.2g}, such as {move}"
        )
        return (f'floats="intended" moved {moves}; floats="exact" moves none',)


def read_as_intended(
    numbers: Numbers, sources: Sequence[object] | None = None
) -> tuple[Numbers, tuple[str, ...]]:
    """The numbers that were meant, and a note if any has moved.

    `sources` has the argument that each of `numbers.vectors()` was made from, for only doubles
    move. Without it, all numbers count as doubles.
    """
    vectors, height = numbers.vectors(), numbers.entries.height
    values, sizes = Rationals.joined(vectors), list(map(len, vectors))
    is_double = np.concatenate(list(map(_doubles_in, sources or [0.0] * len(sizes), sizes)))
    meant = intended(values, is_double)
    moved = np.flatnonzero(meant.signs(values))
    # The objective counts as one more row. The offset and the bounds each stand alone.
    owners = [height, NO_ROW, numbers.entries.rows, *[np.arange(height)] * 2, NO_ROW, NO_ROW]
    rows = np.concatenate([np.full(size, row) for size, row in zip(sizes, owners, strict=True)])
    moved = moved[~np.isin(rows[moved], _wild_rows(meant[moved], rows[moved]))]
    moves = Moves()
    moves.add(values[moved], meant[moved])
    values = values.replaced(moved, meant[moved])
    spans = [slice(*ends) for ends in pairwise([0, *accumulate(sizes)])]
    numbers = numbers.with_vectors([values[span] for span in spans])
    has_moved = np.isin(np.arange(height), rows[moved])
    lower, upper = (
        _sides_as_sums(sides, has_moved & is_double[span], numbers.entries, moves)
        for sides, span in ((numbers.row_lower, spans[3]), (numbers.row_upper, spans[4]))
    )
    return numbers._replace(row_lower=lower, row_upper=upper), moves.notes()


def _sides_as_sums(sides: Rationals, may_move: Mask, entries: Entries, moves: Moves) -> Rationals:
    may_move = may_move & sides.finite() & ~sides.whole()
    is_used = may_move[entries.rows] & ~entries.values.whole()
    by_row = _by_row(entries.values[is_used], entries.rows[is_used])
    rows = np.array(list(by_row), dtype=np.intp)
    sums = Rationals([as_sum_of(sides[row], values) for row, values in by_row.items()])
    differs = sums.signs(sides[rows]) != 0
    moves.add(sides[rows[differs]], sums[differs])
    return sides.replaced(rows, sums)


def _doubles_in(source: Any, size: int) -> Mask:
    """Which numbers of an argument are doubles. A single number stands for `size` of them."""
    if isinstance(source, np.ndarray) and source.dtype != object:
        return np.full(size, source.dtype.type is np.float64)
    if is_scalar(source):
        return np.full(size, isinstance(source, float))
    return np.fromiter((isinstance(entry, float) for entry in source), np.bool_, size)


def _by_row(values: Rationals, rows: Integers) -> dict[int, list[Exact]]:
    by_row: dict[int, list[Exact]] = {}
    for row, value in zip(rows.tolist(), values, strict=True):
        by_row.setdefault(row, []).append(value)
    return by_row


def _wild_rows(values: Rationals, rows: Integers) -> list[int]:
    is_fraction = ~values.whole() & (rows != NO_ROW)
    by_row = _by_row(values[is_fraction], rows[is_fraction])
    return [row for row, numbers in by_row.items() if is_wild(numbers)]


def _text(number: Exact) -> str:
    decimal = f"{to_float(number):.12g}"
    return decimal if Fraction(decimal) == number else str(number)
