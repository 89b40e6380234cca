"""Exact linear systems by Dixon's p-adic lifting, for matrices on which fractions would grow.

The matrix is factored once modulo a prime p, in machine words. Each lifting step yields one more
base-p digit of the solution. Fractions are reconstructed from the digits now and then, and accepted
only when a bound on their size proves that they solve the system.
"""

import math
from functools import cached_property
from typing import TypeAlias

import numpy as np
from gmpy2 import isqrt, mpq, mpz
from numpy.typing import NDArray

from knapcut._core.numbers import clear_denominators
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.lp.modular_lu import PRIME, Elimination, Lifting, WordMatrix

Vector: TypeAlias = dict[int, mpq]
"""A sparse vector."""
Words: TypeAlias = NDArray[np.int64]
Numbers: TypeAlias = NDArray[np.object_]

FIRST_DIGITS = 2  # beyond the right side's; enough for the short solutions that are common
DIGIT_GROWTH = 1.4  # more wastes lifting steps, and less wastes reconstructions
FIRST_UNKNOWNS = 8  # too few digits show within these, before the others are converted
SAFETY_BITS = 32  # makes it unlikely that too few digits look like a fraction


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


def _from_digits(digits: Words, budget: Budget) -> Numbers:
    """The numbers that have these columns of digits, by joining neighbours."""
    budget.require(digits.size * (150 + len(digits) // 4))
    parts, power = digits.astype(object), mpz(PRIME)
    while len(parts) > 1:
        if len(parts) % 2:
            parts = np.concatenate([parts, 0 * parts[:1]])
        parts, power = parts[::2] + parts[1::2] * power, power * power
    return np.asarray(parts[0], dtype=object)


def _denominator(residue: mpz, modulus: mpz, limit: mpz, budget: Budget) -> mpz:
    """The least multiplier that makes a residue small, by Euclid's algorithm."""
    previous, current, previous_factor, factor = modulus, residue, mpz(0), mpz(1)
    cost = 300 + modulus.bit_length() // 32
    while current > limit:
        budget.require(cost)
        quotient, rest = divmod(previous, current)
        previous, current = current, rest
        previous_factor, factor = factor, previous_factor - quotient * factor
    return abs(factor)


def _reconstruct(digits: Words, budget: Budget) -> tuple[list[mpz], mpz] | None:
    """Short numerators over one short denominator, congruent to the columns of digits."""
    modulus = mpz(PRIME) ** len(digits)
    limit = isqrt(modulus >> SAFETY_BITS)
    denominator, fractions = mpz(1), [(0, mpz(1))] * digits.shape[1]
    unknowns = np.flatnonzero(digits.any(axis=0))
    batches = np.split(unknowns, [FIRST_UNKNOWNS])
    residues = (each for batch in batches for each in _from_digits(digits[:, batch], budget))
    for unknown, residue in zip(unknowns.tolist(), residues, strict=True):
        residue = residue * denominator % modulus
        if limit < residue < modulus - limit:
            factor = _denominator(residue, modulus, limit, budget)
            denominator, residue = denominator * factor, residue * factor % modulus
            if denominator > limit:
                return None
        fractions[unknown] = residue if residue <= limit else residue - modulus, denominator
    return [top * (denominator // bottom) for top, bottom in fractions], denominator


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

    def solve(self, right_side: list[int], budget: Budget) -> tuple[list[mpz], mpz]:
        """The numerators of the solution, and their denominator."""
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
            if found := _reconstruct(digits[self._levels :], budget):
                numerators, denominator = found
                # matrix · numerators - denominator * right_side is a multiple of p**count,
                # so it is 0 if it is smaller than that.
                most = self._norm * max(map(abs, numerators)) + denominator * longest_side
                if most < mpz(PRIME) ** count:
                    return found
            done, count = count, math.ceil(count * DIGIT_GROWTH)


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
        numerators, denominator = self._system.solve(side, budget)
        return _sparse(self.columns, numerators), denominator * scale

    def solve_transposed(self, right_side: Vector, budget: Budget) -> tuple[Vector, int]:
        """The numerators of y by row and their denominator, from `y · matrix` by column."""
        side, scale = clear_denominators(right_side.get(j, 0) for j in self.columns)
        if not any(side):
            return {}, 1
        numerators, denominator = self._transposed_system.solve(side, budget)
        unscaled = [top * self._scales[i] for i, top in zip(self.rows, numerators, strict=True)]
        return _sparse(self.rows, unscaled), denominator * scale


def _positions(order: Words, count: int) -> Words:
    """Where each index is in `order`, or -1."""
    positions = np.full(count, -1, np.int64)
    positions[order] = np.arange(len(order))
    return positions


def _sparse(names: list[int], values: list[mpz]) -> Vector:
    return {name: mpq(value) for name, value in zip(names, values, strict=True) if value}
