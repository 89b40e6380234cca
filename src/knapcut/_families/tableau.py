"""The rows of optimal simplex tableaus as knapsacks, two for each. Slacks are variables there."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from knapcut._errors import LimitReached
from knapcut._families.extension import CombinedRow, Extension
from knapcut._families.rows import RowPoint, SourceRow
from knapcut._kernels.budget import Budget, Deadline
from knapcut._lp import Relaxation, Tableau
from knapcut._numbers import Exact, Floats

CUT_BITS = 36
FRACTIONAL = 1e-7
MOST_BYTES = 3 * 2**30
BYTES_PER_ENTRY = 600  # with all that the families keep, beside the digits


class Equation:
    """A tableau row, with what it takes to screen it."""

    def __init__(self, row: CombinedRow) -> None:
        self.row = row
        self.sizes = np.abs(row.for_rounding(False).float_row[0])

    @cached_property
    def mirror(self) -> CombinedRow:
        return self.row.mirror()


class TableauRows:
    """The first tableau; with a rank, also the fractional rows of each later one.

    The rows of fractional variables come first. The others cannot cut off the first solution, and
    are worked out only when those are exhausted.
    """

    def __init__(self, rank: int | None) -> None:
        self.rank = rank
        self.first: tuple[Tableau, Extension] | None = None
        self.equations: list[Equation] = []
        self.held_back: list[int] = []
        self.bytes = 0

    def candidates(
        self, relaxation: Relaxation, point: Floats, deadline: Deadline
    ) -> list[RowPoint]:
        fresh: list[Equation] = []
        if self.first is None or (self.rank and relaxation.cuts):
            tableau = Tableau(relaxation, Budget(deadline))
            extension = Extension(tableau.program, relaxation.model.integer, CUT_BITS)
            fractional = tableau.fractional(relaxation.model.integer)
            if self.first is None:
                self.first = tableau, extension
                self.held_back = sorted(tableau.basic.difference(fractional))
                self._keep(_equations(tableau, extension, fractional, deadline))
            else:
                rows = _equations(tableau, extension, fractional, deadline)
                fresh = [each for each in rows if each.row.rank <= (self.rank or 0)]
        return [*_screen(self.equations, point), *_screen(fresh, point)]

    def widen(self, deadline: Deadline) -> bool:
        if not (self.first and self.held_back):
            return False
        self._keep(_equations(*self.first, self.held_back, deadline))
        self.held_back = []
        return True

    def _keep(self, equations: Iterable[Equation]) -> None:
        for equation in equations:
            row = equation.row
            self.bytes += len(row.weights) * (BYTES_PER_ENTRY + row.weights[0].bit_length() // 3)
            if self.bytes > MOST_BYTES:
                raise LimitReached("the exact tableau is too large for memory")
            self.equations.append(equation)

    def at_exact_point(self, point: list[Exact]) -> Iterator[tuple[SourceRow, list[Exact]]]:
        extended = self.first[1].extend_exactly(point) if self.first else []
        for equation in self.equations:
            values = [extended[v] for v in equation.row.variables]
            yield from ((equation.row, values), (equation.mirror, values))


def _equations(
    tableau: Tableau, extension: Extension, basics: list[int], deadline: Deadline
) -> Iterator[Equation]:
    budget = Budget(deadline)
    movable = extension.integer & (extension.float_lower < extension.float_upper)
    for basic in basics:
        if deadline.expired():
            raise LimitReached
        variables, weights = tableau.row(basic, budget)
        if movable[variables].any():
            yield Equation(CombinedRow(extension, variables, weights, variables.index(basic)))


def _screen(equations: list[Equation], x: Floats) -> Iterator[RowPoint]:
    """A point is inside both hulls if continuous variables can absorb any rounding of it."""
    if not equations:
        return
    extension = equations[0].row.extension
    point = extension.extend(x)
    if not np.isfinite(point).all():
        raise LimitReached("the model's numbers are too long for tableau rows")
    fractional = extension.integer & (np.abs(point - np.rint(point)) > FRACTIONAL)
    room = np.minimum(point - extension.float_lower, extension.float_upper - point)
    room = np.where(extension.integer, 0.0, np.minimum(room, 1e100))
    for equation in equations:
        positions = equation.row.positions
        heaviest = equation.sizes[fractional[positions]].max(initial=0)
        if heaviest > equation.sizes @ room[positions]:
            values = point[positions]
            yield from (RowPoint(equation.row, values), RowPoint(equation.mirror, values))
