"""Exact linear systems by Dixon's p-adic lifting, for matrices on which fractions would grow.

The matrix is factored once modulo a prime p, in machine words. Each lifting step yields one more
base-p digit of the solution. Fractions are reconstructed from the digits now and then, and accepted
only when a bound on their size proves that they solve the system.
"""

import math
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq, mpz
from numpy.typing import NDArray

from knapcut._core.numbers import clear_denominators
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.lp.modular_lu import PRIME, Elimination, Lifting, WordMatrix
from knapcut._kernels.lp.reconstruction import SAFETY_BITS, reconstruct

Vector: TypeAlias = dict[int, mpq]
"""A sparse vector."""
Words: TypeAlias = NDArray[np.int64]
Numbers: TypeAlias = NDArray[np.object_]

DIGIT_BITS = PRIME.bit_length()
FIRST_DIGITS = 2  # beyond the right side's; enough for the short solutions that are common
DIGIT_GROWTH = 1.2  # more wastes lifting steps, and less wastes reconstructions
FIRST_UNKNOWNS = 8  # too few digits show within these, before the others are converted
SPARE_SHARE = 24  # the other unknowns may be longer than those by one part in this many


def _to_digits(numbers: Numbers, budget: Budget) -> Words:
    """Base-p digits that carry each number's sign, one row for each power of p."""
    signs, rest = np.sign(numbers).astype(np.int64), np.abs(numbers)
    digits, places = [], np.arange(len(numbers))
    while len(places):
        budget.require(5000 + 200 * len(places))
        digits.append(np.zeros(len(numbers), np.int64))
        digits[-1][places] = (rest % PRIME).astype(np.int64)
        longer = rest >= PRIME
        places, rest = places[longer], rest[longer] // PRIME
    return np.array(digits) * signs


class _Fractions(NamedTuple):
    numerators: list[mpz]
    denominator: mpz


def _reconstruct(digits: Words, known: mpz, budget: Budget) -> _Fractions | None:
    found = reconstruct(digits, known, budget)
    budget.require(10_000)
    return found and _Fractions(*found)


class _System:
    """A square integer system, with its factors modulo p in the order of its rows and columns."""

    def __init__(self, rows: Words, columns: Words, digits: Words, factors: Words) -> None:
        size = len(factors)
        levels, entries = np.nonzero(digits)
        terms = rows[entries], columns[entries] - size * levels, digits[levels, entries]
        down, across = np.nonzero(factors)
        triangles = down, across, factors[down, across]
        self._lifting = Lifting(
            WordMatrix(size, *(array[levels == 0] for array in terms)),
            WordMatrix(size, *(array[levels > 0] for array in terms)),
            WordMatrix(size, *(array[down > across] for array in triangles)),
            WordMatrix(size, *(array[down < across] for array in triangles)),
            factors.diagonal().copy(),
        )
        self._levels = len(digits)
        largest = (int(np.abs(digits[-1]).max()) + 1) * PRIME ** (self._levels - 1)
        self._norm = size * largest  # at least the sum of magnitudes in any row

    def solve(self, right_side: list[int], likely: mpz, budget: Budget) -> _Fractions:
        """A long solution `likely` has about this denominator."""
        size, longest_side = len(right_side), max(map(abs, right_side))
        side_digits = _to_digits(np.array(right_side, object), budget)
        digits = np.concatenate([np.zeros((self._levels, size), np.int64), side_digits])
        carries = np.zeros(4 * size, np.int64)
        done, count = 0, FIRST_DIGITS + len(side_digits)
        while True:
            digits = np.concatenate(
                [digits, np.zeros((self._levels + count - len(digits), size), np.int64)]
            )
            if not self._lifting.extend(digits, self._levels + done, carries, budget):
                raise budget.limit()
            known = likely if likely.bit_length() + SAFETY_BITS < count * DIGIT_BITS else mpz(1)
            if found := self._read(digits[self._levels :], known, longest_side, budget):
                return found
            done, count = count, math.ceil(count * DIGIT_GROWTH)

    def _read(self, digits: Words, known: mpz, side: int, budget: Budget) -> _Fractions | None:
        """A few unknowns give nearly all of the denominator. The others then need half the digits.

        `matrix · numerators - denominator * right_side` is a multiple of the modulus, so it is 0 if
        it is smaller than that.
        """
        first = np.flatnonzero(digits[:FIRST_DIGITS].any(axis=0))[:FIRST_UNKNOWNS]
        if not (sample := _reconstruct(digits[:, first], known, budget)):
            return None
        bits = self._largest_error(sample, side).bit_length()
        enough = (bits + bits // SPARE_SHARE) // DIGIT_BITS + 2 * FIRST_DIGITS
        for count in sorted({min(enough, len(digits)), len(digits)}):
            found = _reconstruct(digits[:count], sample.denominator, budget)
            if found and self._largest_error(found, side) < mpz(PRIME) ** count:
                return found
        return None

    def _largest_error(self, found: _Fractions, side: int) -> mpz:
        return self._norm * max(map(abs, found.numerators), default=0) + found.denominator * side


class PadicLU:
    """Factors a submatrix of `matrix` that is nonsingular, since it is so modulo p."""

    def __init__(self, matrix: dict[int, Vector], budget: Budget) -> None:
        row_names = np.array(list(matrix))
        self._scales: dict[int, int] = {}
        integers: list[int] = []
        for row, entries in matrix.items():
            budget.require(1000 + 500 * len(entries))
            values, self._scales[row] = clear_denominators(entries.values())
            integers += values
        rows = np.repeat(np.arange(len(matrix)), [len(entries) for entries in matrix.values()])
        listed = [column for entries in matrix.values() for column in entries]
        column_names, columns = np.unique(listed, return_inverse=True)
        digits = _to_digits(np.array(integers, object), budget)
        residues = np.zeros((len(row_names), len(column_names)), np.int64)
        residues[rows, columns] = digits[0] % PRIME
        elimination = Elimination(residues)
        if not elimination.run(budget):
            raise budget.limit()
        pivot_rows = np.asarray(elimination.pivot_rows)[: elimination.rank]
        pivot_columns = np.asarray(elimination.pivot_columns)[: elimination.rank]
        self.has_full_rank = elimination.rank == min(residues.shape)
        self.rows: list[int] = row_names[pivot_rows].tolist()
        self.columns: list[int] = column_names[pivot_columns].tolist()
        rows = _positions(pivot_rows, len(row_names))[rows]
        columns = _positions(pivot_columns, len(column_names))[columns]
        kept = (rows >= 0) & (columns >= 0)
        self._entries = rows[kept], columns[kept], digits[:, kept]
        self._factors = residues[np.ix_(pivot_rows, pivot_columns)]
        self._denominator = mpz(1)
        """That of the last solution. It divides the determinant, and so is much like the next."""

    @cached_property
    def _system(self) -> _System:
        return _System(*self._entries, self._factors)

    @cached_property
    def _transposed_system(self) -> _System:
        rows, columns, digits = self._entries
        return _System(columns, rows, digits, self._factors.T)

    def solve(self, right_side: Vector, budget: Budget) -> tuple[Vector, int]:
        """The numerators of x by column and their denominator, from `matrix · x` by row."""
        side, scale = clear_denominators(right_side.get(i, 0) * self._scales[i] for i in self.rows)
        if not any(side):
            return {}, 1
        numerators, self._denominator = self._system.solve(side, self._denominator, budget)
        return _sparse(self.columns, numerators), self._denominator * scale

    def solve_transposed(self, right_side: Vector, budget: Budget) -> tuple[Vector, int]:
        """The numerators of y by row and their denominator, from `y · matrix` by column."""
        side, scale = clear_denominators(right_side.get(j, 0) for j in self.columns)
        if not any(side):
            return {}, 1
        numerators, self._denominator = self._transposed_system.solve(
            side, self._denominator, budget
        )
        unscaled = [top * self._scales[i] for i, top in zip(self.rows, numerators, strict=True)]
        return _sparse(self.rows, unscaled), self._denominator * scale


def _positions(order: Words, count: int) -> Words:
    """Where each index is in `order`, or -1."""
    positions = np.full(count, -1, np.int64)
    positions[order] = np.arange(len(order))
    return positions


def _sparse(names: list[int], values: list[mpz]) -> Vector:
    return {name: mpq(value) for name, value in zip(names, values, strict=True) if value}
