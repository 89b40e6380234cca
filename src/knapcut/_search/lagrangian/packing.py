"""A structure in the kernel's order and units, and the way back."""

import math
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._core.numbers import Bound, Floats, Integers, Rationals
from knapcut._kernels.core.conversion import from_binary
from knapcut._kernels.search.lagrangian import Blocks
from knapcut._search.lagrangian.structure import NoStructure, Structure, Words
from knapcut._search.recording import Block, Decomposition
from knapcut._search.standing import Standing

COST_BITS, PRICE_BITS, MOST_VARIABLES = 31, 37, 2**21
"""With these, no sum of the kernel passes 2^62."""
LARGEST_TABLE = 2**15
"""The weights of a larger knapsack are divided and rounded down, for its bounds only."""
LARGEST_DEMAND = 2**60
NOISE = 1e-14
"""Of costs that were doubles."""
FREE = 2

Values = NDArray[np.uint8]


def _divisor(capacity: int) -> int:
    return max(1, -(-capacity // LARGEST_TABLE))


class Packing:
    """The kernel's variable v is the model's `columns[v]`. Its costs are rounded down."""

    def __init__(self, structure: Structure, standing: Standing) -> None:
        self._structure, arrays, knapsacks = structure, standing.model._arrays, structure.knapsacks
        cells = len(knapsacks) * max(len(knapsack.items) for knapsack in knapsacks)
        if (
            max(arrays.width, cells) > MOST_VARIABLES
            or sum(k.capacity for k in knapsacks) > LARGEST_DEMAND
        ):
            raise NoStructure("it is too large for 64-bit sums")
        switched = [number for number, each in enumerate(knapsacks) if each.switch is not None]
        switches = np.array([knapsacks[number].switch for number in switched], np.intp)
        items = np.concatenate([knapsack.items for knapsack in knapsacks])
        loose = np.delete(np.arange(arrays.width), np.append(items, switches))
        self.columns: Integers = np.concatenate([items, loose, switches])
        self._places = np.argsort(self.columns)
        lengths = [*(len(knapsack.items) for knapsack in knapsacks), len(loose)]
        self.block: Integers = np.append(
            np.repeat(np.arange(len(lengths)), lengths), switched
        ).astype(np.intp)
        self.first_switch = arrays.width - len(switches)
        switch = np.full(len(lengths), -1, np.intp)
        switch[switched] = np.arange(self.first_switch, arrays.width)
        weights = np.zeros(arrays.width, np.longlong)
        weights[: len(items)] = np.concatenate([knapsack.weights for knapsack in knapsacks])
        capacities = np.array([*(knapsack.capacity for knapsack in knapsacks), 0], np.longlong)
        self._divisors = np.array([_divisor(c) for c in capacities.tolist()], np.longlong)
        self.unit, self.costs = _scaled_costs(standing)
        self.costs = self.costs[self.columns]
        self._dearest = int(np.maximum(self.costs, 0).sum()) + len(self.costs)
        lower, upper = (
            ends.floats()[self.columns] for ends in (arrays.variables.lower, arrays.variables.upper)
        )
        self.values: Values = np.where(lower < upper, FREE, lower > 0).astype(np.uint8)
        self.rows = [*structure.assignments, *structure.side_rows]
        rows, sides = self._linking_rows()
        count_row = self._count_row()
        demand = min(structure.demand, 2 * LARGEST_DEMAND)
        spare = int(capacities.sum()) - demand
        self._cover_divisor = _divisor(spare) if len(switches) and count_row < 0 and demand else 0
        self.blocks = Blocks(
            (self.costs, weights, self.block, self.group),
            (np.append(0, np.cumsum(lengths)).astype(np.intp), switch, capacities, self._divisors),
            rows,
            sides,
            len(structure.assignments),
            count_row,
            demand,
            self._cover_divisor,
        )
        self._price_range = -rows[5] * rows[3], rows[5] * rows[2]

    def _linking_rows(
        self,
    ) -> tuple[tuple[NDArray[Any], ...], tuple[NDArray[Any], ...]]:
        """Assignments are turned to have the entries 1. Sets `group`."""
        matrix = self._structure.matrix
        groups = len(self._structure.assignments)
        count = len(self.rows)
        numbers = np.full(len(matrix.lower), -1, np.intp)
        numbers[self.rows] = np.arange(count)
        owners, variables = numbers[matrix.owners], self._places[matrix.columns]
        firsts = np.append(matrix.values, 1)[matrix.starts[self.rows]]
        self._signs = signs = np.where(firsts < 0, -1, 1)
        self.group: Integers = np.full(len(self.columns), count, np.intp)
        in_group = (owners >= 0) & (owners < groups)
        self.group[variables[in_group]] = owners[in_group]
        entries = np.flatnonzero(owners >= groups)
        entries = entries[np.argsort(variables[entries], kind="stable")]
        starts = np.searchsorted(variables[entries], np.arange(len(self.columns) + 1))
        values = (matrix.values[entries] * signs[owners[entries]]).astype(np.longlong)
        sizes = np.ones(count)
        np.maximum.at(sizes, owners[entries], np.abs(values))
        lengths = np.bincount(owners[entries], minlength=count)
        units = 1 / (sizes * np.sqrt(1 + lengths / 16))
        largest = 2.0**PRICE_BITS / np.where(
            np.arange(count) < groups, 1, sizes * max(1, count - groups)
        )
        lower, upper = matrix.lower[self.rows], matrix.upper[self.rows]
        has_lower, has_upper = matrix.has_lower[self.rows], matrix.has_upper[self.rows]
        rows = (
            np.where(signs > 0, lower, -upper).astype(np.longlong),
            np.where(signs > 0, upper, -lower).astype(np.longlong),
            np.where(signs > 0, has_lower, has_upper),
            np.where(signs > 0, has_upper, has_lower),
            units,
            largest,
        )
        return rows, (starts, owners[entries], values)

    def _count_row(self) -> int:
        matrix, switches = self._structure.matrix, self.columns[self.first_switch :]
        is_switch = np.isin(matrix.columns, switches)
        has_all = (matrix.by_row(is_switch) == len(switches)) & (matrix.by_row(~is_switch) == 0)
        is_count = has_all & matrix.is_sum() & (len(switches) > 0)
        places = np.flatnonzero(is_count[self._structure.side_rows])
        return len(self._structure.assignments) + int(places[0]) if len(places) else -1

    def is_precise(self, costs: Rationals) -> bool:
        """Whether the rounded costs still tell most of the true ones apart."""
        with np.errstate(all="ignore"):
            true = np.unique(costs.floats())
            distinct = np.count_nonzero(np.diff(true) > NOISE * np.abs(true[1:]))
        return bool(2 * (len(np.unique(self.costs)) - 1) >= distinct and np.isfinite(true).all())

    def first_prices(self) -> Floats:
        """Each assignment's least cost."""
        prices = np.full(len(self.rows) + 1, np.inf)
        np.minimum.at(prices, self.group, self.costs)
        prices[len(self._structure.assignments) :] = 0
        return self.clipped(prices)

    def clipped(self, prices: Floats) -> Floats:
        """To the signs and the sizes that the rows allow. The last one is that of no row."""
        return np.append(np.clip(prices[:-1], *self._price_range), 0)

    def limit(self, cutoff: Bound) -> int:
        """In the kernel's units. Without a cutoff, the cost of the dearest point."""
        if cutoff == math.inf:
            return self._dearest
        return max(min(int(math.floor(cutoff * self.unit)), self._dearest), -(2**60))

    def point(self, values: Values) -> Rationals:
        return from_binary(values[self._places].astype(np.float64))

    def kernel_values(self, x: Rationals) -> Values:
        return x.floats()[self.columns].astype(np.uint8)

    def multipliers(self, prices: Words) -> list[tuple[int, mpq]]:
        """For the model's whole rows, times the unit."""
        divisors = self._structure.matrix.divisors
        terms = zip(self.rows, (prices * self._signs).tolist(), strict=True)
        return [(row, mpq(price, divisors[row])) for row, price in terms if price]

    def decomposition(self) -> Decomposition:
        structure = self._structure
        blocks = [
            Block(each.row, each.sign, each.switch, divisor)
            for each, divisor in zip(structure.knapsacks, self._divisors.tolist(), strict=False)
        ]
        return Decomposition(blocks, structure.assignments, self._cover_divisor or None, self.unit)


def _scaled_costs(standing: Standing) -> tuple[mpq, Words]:
    """The factor is a power of two over the costs' step, so that short costs lose nothing."""
    assert standing.step is not None
    steps = standing.costs / standing.step
    largest = np.abs(steps.floats()).max(initial=1)
    bits = math.frexp(largest)[1] if largest < math.inf else max(map(abs, steps)).bit_length()
    factor = mpq(2) ** (COST_BITS - bits)
    whole = (steps * factor).rounded(np.ones(len(steps), dtype=bool), -1)
    return factor / standing.step, whole.floats().astype(np.longlong)
