"""Mixed-integer roundings of sums of rows. Doubles propose the sums, and the cuts are exact."""

from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Integers, Mask, Rationals
from knapcut._core.origins import Derivation, Packed, RowOrigin
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.rows.located import Located
from knapcut._kernels.sets import workspace
from knapcut._rows.extension import Extension

WORK_PER_SUM = 30_000
"""What Python takes, beside what the kernel counts."""


class _RoundedSum(NamedTuple):
    """What `workspace.round_steps` returns, and no more of the LP than its origin needs."""

    identity: Rows
    at_upper: bytes
    multiplier: tuple[int, int]
    scale: tuple[int, int]
    sources: NDArray[Any]
    rank: int
    bounds: tuple[Rationals, Rationals]
    row_scales: Rationals
    """Of the model's rows."""

    def origin(self) -> RowOrigin:
        (lower, upper), positions = self.bounds, self.identity.columns
        count = len(positions) - len(self.sources)
        columns, rows = positions[:count], positions[count:] - len(lower)
        at_upper = np.frombuffer(self.at_upper, dtype=bool)
        ends = upper[columns].where(at_upper[:count], lower[columns])
        anchors = ends.where(ends.finite(), Rationals.full(count, 0))
        own: Integers = rows[rows < len(self.row_scales)]
        scales = Rationals.joined([self.row_scales[own], Rationals.full(len(rows) - len(own), 1)])
        multipliers = self.identity.values[count:] * scales
        at_lower = self.sources[~at_upper[count:]]
        derivation = Derivation.of("mir", columns, at_upper[:count], anchors, at_lower)
        terms = Packed(self.sources, multipliers, -mpq(*self.multiplier))
        return RowOrigin(terms, (), derivation, self.rank, mpq(*self.scale))


class SumRounder:
    """For one LP solution. Each method gives a cut that it seems to violate, or None."""

    def __init__(self, extension: Extension, x: Floats) -> None:
        self._extension, self.point = extension, extension.extend(x)
        program, variables, size = extension.program, extension.variables, extension.size
        self._bounds = variables.lower[:size], variables.upper[:size]
        self._located = Located(
            program.rows,
            program.row_scales,
            variables,
            extension.whole,
            self.point,
            extension.float_lower,
            extension.float_upper,
            extension.row_sizes,
            extension.cut_bits,
        )

    def take_work(self) -> int:
        """Of the last call."""
        work, self._located.work = self._located.work, 0
        return WORK_PER_SUM + work

    def from_steps(self, steps: list[int], family: str) -> Cut | None:
        """For the steps of an aggregation."""
        return self._cut(workspace.round_steps(steps, self._located), family)

    def at_pivot(self, multipliers: Floats, pivot: int, family: str) -> Cut | None:
        """For a sum of the whole rows in which an integer variable gets the weight 1."""
        return self._cut(
            workspace.round_multipliers(multipliers, self._located, pivot, None), family
        )

    def from_anchors(self, multipliers: Floats, at_upper: Mask, family: str) -> Cut | None:
        flags = at_upper.view(np.uint8)
        return self._cut(workspace.round_multipliers(multipliers, self._located, -1, flags), family)

    def _cut(self, rounded: "workspace.RoundedSum | None", family: str) -> Cut | None:
        if rounded is None:
            return None
        extension, positions = self._extension, rounded[1].columns
        rows = positions[positions.searchsorted(extension.size) :] - extension.size
        postponed = _RoundedSum(
            *rounded[1:],
            extension.sources[rows],
            extension.rank_of_sum(rows),
            self._bounds,
            extension.program.model.scales,
        )
        return Cut._with(_row=rounded[0], size=extension.size, family=family, _postponed=postponed)
