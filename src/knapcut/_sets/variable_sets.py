"""Which variables to enumerate together (Boyd, Section 4.1, and two more ways).

A candidate is a sequence of variables, the most useful first. As many are taken from its front as
the point limit allows.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Integers, Mask
from knapcut._kernels.core.budget import Deadline
from knapcut._sets.engine import AT_BOUND
from knapcut._sets.listing import System

LONGEST_CANDIDATE = 160
"""Even tight rows seldom allow a list on more variables, and each one costs time to estimate."""
PAIRS_PER_VARIABLE = 3
"""Of rows. More find a few more cuts, in proportionally more time."""
GROWN_FRACTIONAL = 16
"""A set stops growing at this many fractional variables, whose list alone may fill the limit."""


class VariableSets:
    def __init__(self, system: System, shifted: Floats, costs: Floats, deadline: Deadline) -> None:
        """`shifted` is the LP solution, measured from the lower bounds. Each kind of candidates
        raises LimitReached at the deadline.
        """
        self._deadline = deadline
        self.system, spans = system, system.domains.spans
        self.listed = spans > 0
        self.fractional = self.listed & (np.abs(shifted - np.rint(shifted)) > 1e-6)
        # Fractional variables come first, then those that use up slack, then the cheap ones.
        away = np.where(
            system.values > 0, shifted[system.variables], (spans - shifted)[system.variables]
        )
        use = np.abs(system.values) * away
        count = len(system.rows)
        left = system.slacks - np.bincount(system.row_numbers, use, minlength=count)
        heaviest = np.zeros(count)
        np.maximum.at(
            heaviest, system.row_numbers, np.abs(system.values) * self.fractional[system.variables]
        )
        self.active = (heaviest > 0) & (left < heaviest)
        """The rows in which rounding a fractional variable may cause a violation."""
        self.looseness = np.maximum(left, 0) / np.maximum(heaviest, 1)
        sizes = np.abs(system.values)
        lightest = np.full(count, 2**61)
        largest = np.zeros(count, int)
        np.minimum.at(lightest, system.row_numbers, sizes)
        np.maximum.at(largest, system.row_numbers, sizes)
        self.is_ordered_set = (2 * lightest > system.slacks) & (system.slacks >= largest)
        """The rows in which at most one variable can leave its helpful bound."""
        self.random: np.random.Generator | None = None
        """If set, it orders the candidates of each kind."""
        self.shifted, self.spans = shifted, spans
        self.rank = np.empty(len(spans))
        self.rank[np.lexsort((costs, ~self.fractional))] = np.arange(len(spans)) / len(spans)

    def _in_turn(self, chosen: Mask) -> Iterator[int]:
        places = np.flatnonzero(chosen)
        return self._deadline.watch(
            (self.random.permutation(places) if self.random else places).tolist()
        )

    def _ordered(self, rows: Sequence[int]) -> Integers:
        chosen = [self.system.rows[row] for row in rows]
        variables = np.concatenate([row.variables for row in chosen])
        values = np.concatenate([row.values for row in chosen])
        shifted = self.shifted[variables]
        uses_slack = np.where(values > 0, shifted, self.spans[variables] - shifted) > AT_BOUND
        keys = self.rank[variables] + ~uses_slack + ~self.fractional[variables]
        enough = LONGEST_CANDIDATE * len(chosen)
        first = keys.argpartition(enough)[:enough] if len(keys) > enough else np.arange(len(keys))
        return _distinct(variables[first[keys[first].argsort(kind="stable")]])

    def from_rows(self) -> Iterator[Integers]:
        for row in self._in_turn(self.active & ~self.is_ordered_set):
            yield self._ordered([row])

    def from_rows_with_special_ordered_sets(self) -> Iterator[Integers]:
        system = self.system
        in_sets = self.is_ordered_set[system.row_numbers]
        is_linked = np.zeros(len(self.spans), dtype=bool)
        is_linked[system.variables[in_sets]] = True
        is_linked &= self.shifted > AT_BOUND
        for row in self._in_turn(self.active & ~self.is_ordered_set):
            variables = system.rows[row].variables
            if moving := variables[is_linked[variables]].tolist():
                overlapping = np.unique(np.concatenate([system.rows_of(j) for j in moving]))
                yield self._ordered([row, *overlapping[self.is_ordered_set[overlapping]].tolist()])

    def from_cuts(self, cuts: Sequence[Cut]) -> Iterator[Integers]:
        for place in self._in_turn(np.ones(len(cuts), dtype=bool)):
            variables = cuts[place]._row.columns
            variables = variables[self.listed[variables]]
            if self.fractional[variables].sum() > 1 and len(variables) <= LONGEST_CANDIDATE:
                yield variables[self.rank[variables].argsort(kind="stable")]

    def from_pairs_of_rows(self) -> Iterator[Integers]:
        """Neighbours among the tightest rows of each fractional variable."""
        seen = set[tuple[int, int]]()
        for j in self._in_turn(self.fractional):
            rows = self._active_rows_of(j)[: PAIRS_PER_VARIABLE + 1]
            for pair in itertools.pairwise(rows):
                if pair not in seen:
                    seen.add(pair)
                    yield self._ordered(pair)

    def grown(self) -> Iterator[Integers]:
        """From each fractional variable, outwards along active rows and fractional variables."""
        covered = np.zeros(len(self.spans), dtype=bool)
        for seed in self._in_turn(self.fractional):
            if covered[seed]:
                continue
            reached, rows = [seed], dict[int, None]()
            for j in self._deadline.watch(reached):
                for row in self._active_rows_of(j):
                    if row not in rows and len(reached) < GROWN_FRACTIONAL:
                        rows[row] = None
                        variables = self.system.rows[row].variables
                        known, met = set(reached), variables[self.fractional[variables]].tolist()
                        reached += [k for k in met if k not in known]
            covered[reached[: GROWN_FRACTIONAL // 4]] = True
            if len(rows) > 1:
                yield self._ordered(list(rows))

    def _active_rows_of(self, variable: int) -> list[int]:
        rows = self.system.rows_of(variable)
        rows = rows[self.active[rows]]
        return list(rows[self.looseness[rows].argsort(kind="stable")].tolist())


def _distinct(variables: Integers) -> Integers:
    _, first = np.unique(variables, return_index=True)
    return variables[np.sort(first)][:LONGEST_CANDIDATE]
