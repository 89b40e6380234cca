"""The one interface to LPs in doubles. Its answers only propose.

Our own simplex method holds the LP, and solves it again after each change. HiGHS gets a copy for
the first solve, for a long solve of a large LP, and whenever ours is in trouble. Ours then goes on
from its basis.
"""

import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from knapcut._core.numbers import Floats, Integers, Mask
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.lp.simplex import Ending, Simplex
from knapcut._lp.basis import BasisGuess
from knapcut._lp.float_program import FloatProgram, Matrix, Solution, Verdict
from knapcut._lp.highs import Highs, Options, Search

WORK_PER_SOLVE = 100_000
"""What the Python code around a solve takes."""
NODE_TOLERANCE = 1e-8
"""In a tree. A tighter one costs pivots, and only a cut needs it."""
ON_FACE = 1e-9
"""A smaller reduced cost is 0, and a smaller miss of a row or of the optimum is none."""

_VERDICTS: dict[int, Verdict] = {Ending.OPTIMAL: "optimal", Ending.INFEASIBLE: "infeasible"}


@dataclass(frozen=True)
class Handover:
    """When HiGHS takes an LP that has a basis."""

    pivots: tuple[int, int] = 2000, 20
    """In all, and for each row. A solve that needs more has stalled."""
    many_rows: int = 30_000
    """Each of our pivots passes over all rows, while HiGHS's skip the zeros."""
    pivots_on_many_rows: int = 400
    """They take about as long as giving HiGHS its copy."""


HANDOVER = Handover()


class FloatLP:
    """It minimizes. Its variables are the columns, and then the activities of the rows."""

    def __init__(
        self, lower: Floats, upper: Floats, matrix: Matrix, *, is_cold: bool = True
    ) -> None:
        """Unless it `is_cold`, the basis of all activities is a good start."""
        self.simplex = Simplex()
        self.simplex.add_columns(lower, upper)
        self.simplex.add_rows(*matrix)
        self.solution = Solution.of(*self.simplex.vectors(), len(lower), 0)
        """That of the last solve, whatever has changed since."""
        self.work = self.pivots = 0
        """Those of the last solve. Work is in the units of `Budget`."""
        self._is_cold, self._is_optimal = is_cold, False
        self._unread: tuple[Highs, Solution] | None = None
        """A solver whose basis ours has not taken yet, since that may never be needed."""

    def _current(self) -> Simplex:
        if self._unread:
            highs, solution = self._unread
            self.set_basis(highs.basis(solution), is_optimal=self._is_optimal)
        return self.simplex

    def _changed(self) -> Simplex:
        simplex, self._is_optimal = self._current(), False
        return simplex

    def copy(self) -> Self:
        self._current()
        twin = copy.copy(self)
        twin.simplex = self.simplex.copy()
        return twin

    def return_to(self, earlier: Self) -> None:
        """Takes the bounds, the costs and the basis of a copy that has the same matrix."""
        self._changed().return_to(earlier._current())

    def program(self) -> FloatProgram:
        costs, lower, upper, starts, columns, values = self.simplex.program()
        width = len(costs)
        matrix = Matrix(starts, columns, values, lower[width:], upper[width:])
        return FloatProgram(costs, lower[:width], upper[:width], matrix)

    def add_rows(self, matrix: Matrix) -> None:
        self._changed().add_rows(*matrix)

    def remove_rows(self, rows: Integers) -> None:
        """They come in increasing order."""
        self._changed().remove_rows(rows)

    def add_columns(self, transposed: Matrix) -> None:
        """The sides are their bounds, and their costs are 0."""
        columns = self.simplex.width + transposed.rows
        self._changed().add_columns(transposed.lower, transposed.upper)
        self.add_entries(transposed.columns, columns, transposed.values)

    def add_entries(self, rows: Integers, columns: Integers, values: Floats) -> None:
        """In places that have none yet."""
        self._changed().add_entries(rows, columns, values)

    def set_bounds(self, variables: Integers, lower: Floats, upper: Floats) -> None:
        self._changed().set_bounds(variables, lower, upper)

    def set_costs(self, costs: Floats) -> None:
        self._changed().set_costs(costs)

    def expect_few_pivots(self) -> None:
        """For branches: refining each optimum would cost more than finding it."""
        self.simplex.is_careful, self.simplex.tolerance = False, NODE_TOLERANCE

    def basis(self) -> BasisGuess:
        return BasisGuess(*self._current().basis())

    def set_basis(self, guess: BasisGuess, *, is_optimal: bool = False) -> None:
        """It may be singular, or have the wrong number of members."""
        self._unread, self._is_cold, self._is_optimal = None, False, is_optimal
        self.simplex.set_basis(guess.basic.view(np.uint8), guess.at_upper.view(np.uint8))

    def solve(self, deadline: Deadline) -> Verdict:
        self.work = self.pivots = 0
        if not self._is_cold:
            verdict = self.solve_within(Budget(deadline), self.most_pivots())
            if verdict != "limit" or deadline.expired():
                return verdict
        return self.hand_over(deadline)

    def most_pivots(self) -> int:
        if self.simplex.height > HANDOVER.many_rows:
            return HANDOVER.pivots_on_many_rows
        return HANDOVER.pivots[0] + HANDOVER.pivots[1] * self.simplex.height

    def solve_within(self, budget: Budget, most_pivots: int = 2**62) -> Verdict:
        """One try by our own method, from the present basis."""
        simplex, spent, self._is_cold = self._changed(), budget.spent, False
        try:
            ending = simplex.solve(budget, most_pivots)
        finally:  # the duals give a bound after Ctrl-C too
            self.solution = Solution.of(*simplex.vectors(), simplex.width, simplex.value)
        if ending == Ending.INFEASIBLE:
            self.solution.ray = simplex.ray()
        self._is_optimal, self.pivots = ending == Ending.OPTIMAL, simplex.pivots
        self.work = WORK_PER_SOLVE + budget.spent - spent
        return _VERDICTS.get(ending, "limit")

    def hand_over(self, deadline: Deadline) -> Verdict:
        """Has HiGHS solve it."""
        if deadline.expired():
            size = self.simplex.width + self.simplex.height
            self.solution = Solution.of(np.zeros(size), np.zeros(size), self.simplex.width, 0)
            return "limit"
        start, highs = None if self._is_cold else self.basis(), Highs(self.program())
        try:
            verdict = highs.solve(start, deadline)
        finally:
            self.solution = highs.solution()
        self._unread = highs, replace(self.solution)
        self._is_cold, self._is_optimal = False, verdict == "optimal"
        self.work, self.pivots = self.work + highs.work(highs.pivots), self.pivots + highs.pivots
        return verdict

    def rescue(self, deadline: Deadline) -> tuple[Verdict, Solution]:
        """For a kernel that drives `simplex` itself, which goes on from the basis of HiGHS."""
        self.work = 0
        verdict = self.hand_over(deadline)
        self._current()
        return verdict, self.solution

    def factored(self, deadline: Deadline) -> Simplex | None:
        """For solves with the optimal basis. None if there is none, or no time to factor it."""
        if self._is_optimal and self.simplex.entries and self._current().factor(Budget(deadline)):
            return self.simplex
        return None

    def centre(self, rows: Mask, deadline: Deadline) -> tuple[Floats | None, Mask]:
        """After an optimum: the centre of the optimal face, as far as the chosen rows bound it; and
        the other rows that it violates. If there are any, or HiGHS fails, the point is None.
        """
        (costs, lower, upper, matrix), vertex = self.program(), self.solution
        is_priced = np.abs(vertex.reduced_costs) > ON_FACE
        lower, upper = (np.where(is_priced, vertex.point, ends) for ends in (lower, upper))
        point = Highs(FloatProgram(costs, lower, upper, matrix.only(rows))).centre(deadline)
        if point is None:
            return None, np.zeros_like(rows)
        point = np.clip(point, lower, upper)
        is_violated = matrix.misses(point) > ON_FACE
        is_optimal = costs @ (point - vertex.point) <= ON_FACE * max(1, abs(vertex.value))
        return point if is_optimal and not is_violated.any() else None, is_violated

    def search(self, integers: Integers, deadline: Deadline, options: Options) -> Search:
        """HiGHS's own branch and bound, with these columns as integers."""
        return Highs(self.program()).search(integers, deadline, options)
