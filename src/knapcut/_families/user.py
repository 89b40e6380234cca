"""Users' own single-row families."""

from collections.abc import Iterable
from typing import Protocol, runtime_checkable

from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.errors import InputError
from knapcut._families.protocol import Round, separate_rows
from knapcut._kernels.core.budget import Budget
from knapcut._rows.protocol import Findings, RowPoint
from knapcut._sets.knapsack import Knapsack
from knapcut._sets.results import Separation, Vector


@runtime_checkable
class Separator(Protocol):
    """A cut family of your own, for `cuts=`. Reports use its attribute `name`, if it has one."""

    def separate(
        self, knapsack: Knapsack, point: tuple[float, ...]
    ) -> Cut | Separation | Iterable[Cut] | None:
        """Cuts that hold for the knapsack, in its variables. The point is the LP solution."""
        ...


class InvalidCutError(InputError):
    """A separator returned a `cut` that removes a `point` of its `knapsack`."""

    def __init__(self, family: str, cut: Cut, knapsack: Knapsack, point: Vector) -> None:
        super().__init__(family, cut, knapsack, point)
        self.family, self.cut, self.knapsack, self.point = family, cut, knapsack, point

    def __str__(self) -> str:
        values = ", ".join(f"x{j} = {mpq(value)}" for j, value in enumerate(self.point) if value)
        return (
            f"cuts: {self.family} returned {self.cut.format()[:200]}, which removes the point of "
            f"its row with {values[:200] or 'every variable at 0'}"
        )


class UserFamily:
    def __init__(self, separator: Separator, check: bool) -> None:
        self.separator, self.check = separator, check
        self.name = str(getattr(separator, "name", type(separator).__name__))

    def separate(self, round: Round) -> Findings:
        return separate_rows(round, self._separate_row, round.rows, round.effort.threads)

    def _separate_row(self, candidate: RowPoint, budget: Budget) -> list[Cut]:
        row, point = candidate
        cuts = []
        for cut in self._as_cuts(self.separator.separate(row.knapsack, tuple(point.tolist()))):
            if not isinstance(cut, Cut):
                raise InputError(f"cuts: {self.name} returned a {type(cut).__name__}, not a Cut")
            if cut.size != len(point):
                raise InputError(
                    f"cuts: {self.name} returned a cut with {cut.size} coefficients "
                    f"for a row of {len(point)} variables"
                )
            if self.check and (removed := row.knapsack._counterexample(cut, budget)) is not None:
                raise InvalidCutError(self.name, cut, row.knapsack, removed)
            cuts.append(row.to_model(cut, self.name))
        return cuts

    def _as_cuts(self, answer: object) -> list[object]:
        answer = answer.cut if isinstance(answer, Separation) else answer
        if answer is None:
            return []
        return list(answer) if isinstance(answer, Iterable) else [answer]
