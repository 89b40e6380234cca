"""A symmetric matrix of exact distances, beside a rounded copy in machine words.

Making a million entries exact takes seconds, so that is done only for those that get used.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._core.errors import InputError
from knapcut._core.numbers import Floats, Integers, to_exact, to_floats, to_list, to_rational
from knapcut._kernels.model.quotients import survey

Nodes: TypeAlias = NDArray[np.intp]
Edge: TypeAlias = tuple[int, int]

MOST_NODES = 1500
COST_BITS = 36
FIXED_COST = -(2**49)
"""It outweighs all other edges of any tour, and a tour of such edges still fits 62 bits."""
FORBIDDING_RATIO = 2**20
"""A distance this many times the usual one is cut down, or it would leave the others no bits."""
MOST_DECIMALS = 6
"""Each one that is tried costs a look at the matrix. A known last place sharpens the bounds."""

_MACHINE_TYPES = {bool, int, float, np.int32, np.int64, np.float64}
_LARGEST_DOUBLE = 2.0**1000


class Distances:
    """A tour that has the fixed edges is at least `bound(cost)` long, where `cost` sums `costs`."""

    def __init__(self, matrix: Any, fixed_edges: Sequence[Edge] = ()) -> None:
        self._entries, self.fixed_edges = _to_array(matrix), fixed_edges
        self.size = len(self._entries)
        self.is_pair = ~np.tri(self.size, dtype=np.bool_)
        """As a mask, it lists the pairs in the order (0, 1), (0, 2), ..., (1, 2), ..."""
        nearest, doubtful = self._survey()
        below, scale, is_whole = self._doubles_below(nearest)
        self._check_symmetry(self._unequal_pairs() if doubtful is None else doubtful)
        self._step = scale if is_whole else 0
        """Every distance is a multiple of it, unless it is 0."""
        self.costs, exponent = self._to_costs(below)
        self._unit, self._offset = scale * mpq(2) ** -exponent, mpq(0)
        for i, j in fixed_edges:
            self.costs[i, j] = self.costs[j, i] = FIXED_COST
            self._offset += self.exact(i, j) - FIXED_COST * self._unit

    def exact(self, i: int, j: int) -> mpq:
        return to_rational(self._entries[i, j], f"distances[{i}][{j}]")

    def length(self, tour: Nodes) -> mpq:
        return sum(map(self.exact, tour.tolist(), np.roll(tour, 1).tolist()), mpq(0))

    def cost(self, tour: Nodes) -> int:
        return int(self.costs[tour, np.roll(tour, 1)].sum())

    def bound(self, cost: int) -> mpq:
        least = cost * self._unit + self._offset
        return math.ceil(least / self._step) * self._step if self._step else least

    def most_cost_below(self, length: mpq) -> int:
        """No shorter tour than this costs more."""
        if self._step:
            return int(math.floor((length - self._step - self._offset) / self._unit))
        return int(math.ceil((length - self._offset) / self._unit)) - 1

    def _survey(self) -> tuple[NDArray[Any] | None, list[Edge] | None]:
        """The double nearest to each pair's distance, unless some entry is no ordinary number; and
        the pairs that may not be symmetric, if the same pass has found them.

        Even at a time limit of 0 the bound rests on every entry, so this pass has to be quick.
        """
        entries, doubtful = self._entries, None
        if entries.dtype == object:
            try:
                entries, doubtful = survey(entries.tolist())
            except (ValueError, ArithmeticError):
                return None, None
        nearest = _nearest_doubles(entries[self.is_pair])
        if nearest is None or _nearest_doubles(entries.diagonal()) is None:
            return None, None
        return nearest, doubtful

    def _doubles_below(self, nearest: NDArray[Any] | None) -> tuple[Floats, mpq, bool]:
        """For each pair, at most its distance over a scale; the scale; and if these are whole."""
        scale = mpq(1)
        if nearest is None:
            rows = (to_exact(row, f"distances[{i}]") for i, row in enumerate(self._entries))
            self._entries = _object_array(list(rows))
            pairs = self._entries[self.is_pair]
            scale = mpq(max(1, np.abs(pairs).max(initial=0) // int(_LARGEST_DOUBLE)))
            nearest = to_floats((pairs / scale if scale > 1 else pairs).tolist())
        elif self._entries.dtype != object and (decimal := _as_decimals(nearest)):
            return decimal[0], mpq(1, decimal[1]), True
        return np.nextafter(nearest, -np.inf).astype(np.float64), scale, False

    def _unequal_pairs(self) -> list[Edge]:
        differs = (self._entries != self._entries.T) & self.is_pair
        return [(i, j) for i, j in np.argwhere(differs).tolist()] if differs.any() else []

    def _check_symmetry(self, pairs: Iterable[Edge]) -> None:
        for i, j in pairs:
            if self.exact(i, j) != self.exact(j, i):
                raise InputError(
                    f"distances: [{i}][{j}] and [{j}][{i}] differ; they must be symmetric"
                )

    def _to_costs(self, below: Floats) -> tuple[Integers, int]:
        """The matrix times a power of two, rounded down; and the exponent."""
        matrix = np.zeros(self.is_pair.shape)
        matrix[self.is_pair] = matrix.T[self.is_pair] = below
        least = -float(below.min(initial=0))
        usual = float(matrix.min(axis=1, where=matrix > 0, initial=below.max(initial=0)).max())
        most = max(least, min(float(below.max(initial=0)), FORBIDDING_RATIO * usual))
        exponent = COST_BITS - math.frexp(most)[1]
        np.ldexp(np.minimum(matrix, most, out=matrix), exponent, out=matrix)
        costs = np.floor(matrix, out=matrix).astype(np.int64)
        if exponent < 0 and least:  # a tiny negative number may have underflowed to 0
            costs -= 1
        return costs, exponent


def _to_array(given: Any) -> NDArray[Any]:
    if isinstance(given, np.ndarray) and given.ndim == 2:
        _check_size(len(given))
        if np.ma.is_masked(given):
            raise InputError("distances: has masked entries")
        if given.shape[0] != given.shape[1]:
            raise InputError(f"distances[0]: expected {len(given)} values, got {given.shape[1]}")
        return np.asarray(given)
    rows = to_list(given, "distances")
    _check_size(len(rows))
    rows = [to_list(row, f"distances[{i}]", len(rows)) for i, row in enumerate(rows)]
    types = set(map(type, itertools.chain.from_iterable(rows)))
    if types <= _MACHINE_TYPES or types == {np.float32}:
        array = np.array(rows)
        if array.dtype.kind != "f" or np.abs(array).max() < 2**53 or types == {float}:
            return array  # otherwise, a long int may have been rounded
    return _object_array(rows)


def _check_size(size: int) -> None:
    if not 1 <= size <= MOST_NODES:
        raise InputError(f"distances: expected 1 to the limit of {MOST_NODES} nodes, got {size}")


def _object_array(rows: list[list[Any]]) -> NDArray[Any]:
    entries = np.fromiter(itertools.chain.from_iterable(rows), object, len(rows) ** 2)
    return entries.reshape(len(rows), len(rows))


def _nearest_doubles(entries: NDArray[Any]) -> NDArray[Any] | None:
    """None unless all are ordinary numbers. Single precision stays: its steps are wider."""
    if entries.dtype.kind not in "biu" and entries.dtype not in (np.float32, np.float64):
        return None
    nearest = entries if entries.dtype == np.float32 else entries.astype(np.float64)
    largest = min(_LARGEST_DOUBLE, float(np.finfo(nearest.dtype).max))
    return nearest if float(np.abs(nearest).max(initial=0)) < largest else None


def _as_decimals(nearest: NDArray[Any]) -> tuple[Floats, int] | None:
    """The entries as whole numbers over a power of ten, if that is exact."""
    digits = np.finfo(nearest.dtype).precision
    largest = float(np.abs(nearest).max(initial=0))
    for power in (10**places for places in range(MOST_DECIMALS + 1)):
        # A decimal this short that gives the same float is that float's shortest decimal.
        if largest * power < 10**digits and all(
            np.array_equal(np.rint(part * power) / power, part)
            for part in (nearest[:MOST_NODES], nearest)  # most fail early
        ):
            return np.rint(nearest * power).astype(np.float64), power
    return None
