"""Finds the at-most-one rows of a matrix, and gives each knapsack some that are disjoint."""

from collections import defaultdict

import numpy as np

from knapcut._core.numbers import Floats, Integers, Mask
from knapcut._core.origins import GubOrigin, Step
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.sets.engine import Engine
from knapcut._sets.engine import Effort, Knapsacks, Separations
from knapcut._sets.knapsack import Knapsack

WORK_PER_KNAPSACK, WORK_PER_ENTRY = 30_000, 500
"""What finding the groups of a knapsack takes, in nanoseconds."""


class AtMostOneRows:
    """The sides that allow at most one 1 among their 0-1 variables with a positive coefficient,
    such as x + y + z <= 1, x + y + z = 1 and x + y <= z.
    """

    def __init__(self, rows: Rows, variables: Variables) -> None:
        """The rows are whole. Side 2i is the lower one of row i, and 2i + 1 the upper."""
        entries = [np.flatnonzero(_are_members(rows, variables, sign)) for sign in (-1, 1)]
        sides = np.concatenate([2 * rows.row_numbers[each] + k for k, each in enumerate(entries)])
        columns = rows.columns[np.concatenate(entries)]
        order = np.argsort(columns, kind="stable")
        self._sides: list[int] = sides[order].tolist()
        self._starts: list[int] = np.searchsorted(
            columns[order], np.arange(rows.width + 1)
        ).tolist()

    def __bool__(self) -> bool:
        return bool(self._sides)

    def among(self, columns: Integers, deadline: Deadline) -> tuple[Step, ...]:
        """Disjoint groups of at least two of these columns. The largest choose first."""
        members, sides, starts = defaultdict[int, list[int]](list), self._sides, self._starts
        for j in deadline.watch(columns.tolist()):
            for side in sides[starts[j] : starts[j + 1]]:
                members[side].append(j)
        shared = [(-len(group), side) for side, group in members.items() if len(group) > 1]
        groups, taken = list[Step](), set[int]()
        for _, side in deadline.watch(sorted(shared)):
            if len(group := tuple(j for j in members[side] if j not in taken)) > 1:
                groups.append((side // 2, 1 if side % 2 else -1, group))
                taken.update(group)
        return tuple(groups)


def _are_members(rows: Rows, variables: Variables, sign: int) -> Mask:
    """For each entry. A side must pass by more than doubles can err, so the answer is rigorous."""
    owners, columns, values = rows.row_numbers, rows.columns, sign * rows.values.floats()
    lower, upper = variables.lower.floats()[columns], variables.upper.floats()[columns]
    is_member = (values > 0) & variables.integer[columns] & (lower == 0) & (upper == 1)
    smallest = np.full(rows.height, np.inf)
    np.minimum.at(smallest, owners[is_member], values[is_member])
    sides = sign * (rows.upper if sign > 0 else rows.lower).floats()
    with np.errstate(all="ignore"):
        least = values * np.where(values > 0, lower, upper)
        excess = 2 * smallest + np.bincount(owners, least, rows.height) - sides
        sizes = 2 * smallest + np.bincount(owners, np.abs(least), rows.height) + np.abs(sides)
        error = (np.diff(rows.starts) + 8) * np.finfo(float).eps * sizes
        is_group = (excess > error) & (np.bincount(owners, is_member, rows.height) > 1)
    return np.asarray(is_member & is_group[owners])


def with_groups(knapsack: Knapsack, columns: Integers, groups: tuple[Step, ...]) -> Knapsack:
    """Restricts a new knapsack, whose variables are these columns."""
    place = {j: k for k, j in enumerate(columns.tolist())}
    knapsack._restrict([[place[j] for j in members] for *_, members in groups], None, None, None)
    return knapsack


class GubKnapsacks:
    """Those knapsacks of an engine that have groups, numbered anew, in an engine of their own."""

    def __init__(self, plain: Engine, rows: Rows, variables: Variables) -> None:
        self._plain, self._at_most_one = plain, AtMostOneRows(rows, variables)
        self._waiting = range(plain.count if self._at_most_one else 0)
        self.engine = Engine(rows.width)
        self._knapsacks = Knapsacks(self.engine)
        self.origins: list[GubOrigin] = []

    def prepare(self, deadline: Deadline) -> int:
        """Returns its work. After a limit, the next call goes on."""
        work = 0
        for number in deadline.watch(self._waiting):
            (row, columns), side = self._plain.knapsack(number), self._plain.source(number)
            groups = self._at_most_one.among(columns, deadline)
            if any(group[:2] != side for group in groups):
                self.engine.add(with_groups(Knapsack._from_row(row), columns, groups)._row, columns)
                self.origins.append(GubOrigin(*side, groups))
            self._waiting = self._waiting[1:]
            work += WORK_PER_KNAPSACK + WORK_PER_ENTRY * len(columns)
        return work

    def separate(self, point: Floats, costs: Floats | None, effort: Effort) -> Separations:
        """The cuts are in the model's variables."""
        work, engine = self.prepare(effort.deadline), self.engine
        if not engine.count:
            return Separations([], [], 0, work)
        found = self._knapsacks.separate(point, costs, effort)
        cuts = [
            (k, cut.renumbered(engine.dimension, engine.knapsack(k)[1])) for k, cut in found.cuts
        ]
        deep = [(k, cut) for k, cut in cuts if cut.depth(point) > effort.tolerance / 10]
        return found._replace(cuts=deep, work=found.work + work)
