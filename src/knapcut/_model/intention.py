"""`floats="intended"`: a double with rounding errors stands for the simple number beside it.

A modeller who writes 0.29 * 100 means 29, and not the 28.999999999999996 that arrives.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from knapcut._core.numbers import Exact, Integers, Mask, Rationals, is_scalar, to_choice, to_float
from knapcut._kernels.core.intention import intended
from knapcut._model.arguments import Numbers

Reading: TypeAlias = Literal["exact", "intended"]
READINGS: tuple[Reading, ...] = get_args(Reading)

WILD_DENOMINATOR = 2**256
"""A row whose fractions need a larger common denominator is read exactly, since every step on it
would be slow. Up to here there is room for 1/1, 1/2, ... 1/178."""
NO_ROW = -1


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
    parts = [values[start:end] for start, end in pairwise([0, *accumulate(sizes)])]
    return numbers.with_vectors(parts), moves.notes()


def _doubles_in(source: Any, size: int) -> Mask:
    """Which numbers of an argument are doubles. A single number stands for `size` of them."""
    if isinstance(source, np.ndarray) and source.dtype != object:
        return np.full(size, source.dtype.type is np.float64)
    if is_scalar(source):
        return np.full(size, isinstance(source, float))
    return np.fromiter((isinstance(entry, float) for entry in source), np.bool_, size)


def _wild_rows(values: Rationals, rows: Integers) -> list[int]:
    by_row: dict[int, list[Exact]] = {}
    is_fraction = ~values.whole() & (rows != NO_ROW)
    for row, value in zip(rows[is_fraction].tolist(), values[is_fraction], strict=True):
        by_row.setdefault(row, []).append(value)
    return [row for row, numbers in by_row.items() if is_wild(numbers)]


def _text(number: Exact) -> str:
    decimal = f"{to_float(number):.12g}"
    return decimal if Fraction(decimal) == number else str(number)
