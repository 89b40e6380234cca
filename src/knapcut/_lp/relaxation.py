"""The linear relaxation of a model, with cuts: a warm HiGHS copy beside the exact data."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._kernels.budget import Budget, Deadline
from knapcut._lp.basis import BasisGuess
from knapcut._lp.highs import Highs, Verdict
from knapcut._lp.program import DualBound, IntegerRow, Program, Vector, is_finite
from knapcut._lp.repair import Repairer
from knapcut._lp.scaling import Floats, Scaling, shift, times_power_of_two
from knapcut._lp.simplex import ExactSolution, run_simplex
from knapcut._model import Model
from knapcut._numbers import Bound, clear_denominators, to_float

CHEAP_WORK = 300_000_000
THOROUGH_WORK = 2_000_000_000
LAST_RESORT_WORK = 30_000_000_000


def _exact_bound(bound: Bound | int) -> Bound:
    return bound if isinstance(bound, float) and math.isinf(bound) else mpq(bound)


class Relaxation:
    """The model without integrality, plus cuts.

    `solve` and the floating-point results only propose. They describe the last solve, whatever
    has changed since. The exact methods always answer for the current cuts, bounds and objective.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.cuts: list[Cut] = []
        self.lower: list[Bound] = list(model.lower)
        self.upper: list[Bound] = list(model.upper)
        self.value = math.nan
        self._scaling = Scaling(model)
        self._highs = Highs(*self._scaling.model_bounds, self._scaling.matrix)
        self._row_exponents = self._scaling.rows  # of the model's rows, then of the cuts
        self._cut_sides: Floats = np.zeros(0)
        self._solution = self._highs.solution()
        self._repairer = Repairer()
        self._rows: list[IntegerRow] = []
        self._row_scales: list[int] = []
        self._row_lower: list[Bound] = []
        self._row_upper: list[Bound] = []
        for _, indices, values, lower, upper in model.rows:
            integers, scale = clear_denominators(values)
            self._rows.append((indices, tuple(integers)))
            self._row_scales.append(scale)
            self._row_lower.append(lower * scale if is_finite(lower) else lower)
            self._row_upper.append(upper * scale if is_finite(upper) else upper)
        self.set_objective(model.objective, model.sense, model.offset)

    def set_objective(
        self, objective: Sequence[mpq], sense: Literal["min", "max"], offset: mpq | None = None
    ) -> None:
        """Replaces the objective. The offset is the model's unless another is given."""
        self._sign = 1 if sense == "min" else -1
        self._offset = self.model.offset if offset is None else mpq(offset)
        self._costs = {j: self._sign * mpq(cost) for j, cost in enumerate(objective) if cost}
        costs, self._cost_exponent = self._scaling.costs(objective)
        self._highs.set_costs(self._sign * costs)

    def set_bounds(
        self, indices: Sequence[int], lower: Sequence[Bound], upper: Sequence[Bound]
    ) -> None:
        """Gives each listed column new exact bounds."""
        for column, least, most in zip(indices, lower, upper, strict=True):
            was_finite = is_finite(self.lower[column]), is_finite(self.upper[column])
            self.lower[column], self.upper[column] = _exact_bound(least), _exact_bound(most)
            if was_finite != (is_finite(self.lower[column]), is_finite(self.upper[column])):
                self._repairer = Repairer()
        changed = sorted(set(indices))
        columns = np.array(changed, np.int64)
        exact = [self.lower[j] for j in changed], [self.upper[j] for j in changed]
        self._highs.set_bounds(columns, *self._scaling.bounds(columns, *exact))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Appends cuts. Until the next solve, their slacks and duals are 0."""
        if not cuts:
            return
        matrix, exponents = self._scaling.cuts(cuts)
        self._highs.add_rows(matrix)
        self.cuts.extend(cuts)
        self._row_exponents = np.concatenate([self._row_exponents, exponents])
        self._cut_sides = np.concatenate([self._cut_sides, matrix.upper])
        solution = self._solution
        solution.duals = np.concatenate([solution.duals, np.zeros(len(cuts))])
        solution.activities = np.concatenate([solution.activities, np.nan_to_num(matrix.upper)])

    def remove_cuts(self, positions: Sequence[int]) -> None:
        """Removes the cuts at these positions of `cuts`; the others keep their order."""
        keep = np.ones(len(self.cuts), np.bool_)
        keep[np.asarray(positions, np.int64)] = False
        rows = len(self._rows) + np.flatnonzero(~keep)
        self._highs.remove_rows(rows)
        self.cuts[:] = [cut for cut, kept in zip(self.cuts, keep.tolist(), strict=True) if kept]
        self._row_exponents = np.delete(self._row_exponents, rows)
        self._cut_sides = self._cut_sides[keep]
        self._solution.duals = np.delete(self._solution.duals, rows)
        self._solution.activities = np.delete(self._solution.activities, rows)

    def solve(self, deadline: Deadline) -> Verdict:
        """HiGHS's verdict. It is "limit" also if HiGHS fails on every retry."""
        verdict = self._highs.solve(deadline)
        self._solution = self._highs.solution()
        value = self._sign * self._highs.objective_value()
        if self._cost_exponent:
            value = float(shift(np.array(value), -self._cost_exponent))
        self.value = value + to_float(self._offset)
        return verdict

    @property
    def point(self) -> Floats:
        """The solution, in the model's units."""
        return shift(self._solution.point, self._scaling.columns)

    @property
    def reduced_costs(self) -> Floats:
        """The objective's rate of change along each column, in the model's units and sense."""
        exponents = -self._scaling.columns - self._cost_exponent
        return self._sign * shift(self._solution.reduced_costs, exponents)

    def cut_slacks(self) -> Floats:
        """The slack of each cut, scaled to a largest coefficient in [1, 2)."""
        return self._cut_sides - self._solution.activities[len(self._rows) :]

    def cut_duals(self) -> Floats:
        """The multiplier of each scaled cut: at most 0 when minimizing, at least 0 otherwise."""
        return self._sign * shift(self._solution.duals[len(self._rows) :], -self._cost_exponent)

    def program(self) -> Program:
        """A snapshot of the exact data."""
        return Program(
            size=len(self.lower),
            costs=self._costs,
            rows=self._rows + [(cut.indices, cut.values) for cut in self.cuts],
            lower=self.lower + self._row_lower + [-math.inf] * len(self.cuts),
            upper=self.upper + self._row_upper + [mpq(cut.rhs) for cut in self.cuts],
            row_scales=self._row_scales,
            cuts=tuple(self.cuts),
            sign=self._sign,
            offset=self._offset,
        )

    def basis(self) -> BasisGuess:
        """HiGHS's basis, in the variables of `program()`."""
        return self._highs.basis()

    def dual_bound(self, deadline: Deadline, *, thorough: bool = True) -> DualBound | None:
        """A rigorous bound, or None if no finite one was found.

        The thorough bound is the exact optimum if a fixed amount of work finds it. Otherwise the
        bound comes from the last duals, which works after the deadline too.
        """
        if thorough and (bound := self._optimal_bound(deadline, THOROUGH_WORK)):
            return bound
        program = self.program()
        duals = self._exact_multipliers(self._solution.duals, -self._cost_exponent)
        return (
            self._repaired_bound(program, duals)
            or self._optimal_bound(deadline, LAST_RESORT_WORK if thorough else CHEAP_WORK)
            or self._repaired_bound(program, {})
        )

    def prove_infeasible(self, deadline: Deadline) -> DualBound | None:
        """Farkas multipliers (see `DualBound`); None if there are none, or at a limit."""
        program = self.program()
        if program.has_crossed_bounds():
            return program.crossed_bounds_proof()
        ray = self._highs.dual_ray(deadline)
        if ray is not None:
            budget = Budget(deadline, CHEAP_WORK)
            form = self._repairer.reduced_form(program, {}, self._exact_multipliers(ray, 0), budget)
            if form is not None and (proof := program.contradiction_from(form)):
                return proof
        solution = solve_exactly(self, deadline, LAST_RESORT_WORK)
        return solution.bound if solution and solution.status == "infeasible" else None

    def prove_unbounded(self, deadline: Deadline) -> bool:
        """Whether an exact feasible point and an exact improving ray were found."""
        solution = solve_exactly(self, deadline, LAST_RESORT_WORK)
        return solution is not None and solution.status == "unbounded"

    def _optimal_bound(self, deadline: Deadline, work: int) -> DualBound | None:
        solution = solve_exactly(self, deadline, work)
        return solution.bound if solution and solution.status == "optimal" else None

    def _repaired_bound(self, program: Program, multipliers: Vector) -> DualBound | None:
        budget = Budget(work=CHEAP_WORK)
        form = self._repairer.reduced_form(program, program.costs, multipliers, budget)
        return None if form is None else program.bound_from(form)

    def _exact_multipliers(self, duals: Floats, exponent: int) -> Vector:
        """HiGHS's multipliers times `2**exponent`, as multipliers of the integer rows."""
        rows = np.flatnonzero(duals)
        exponents = self._row_exponents[rows] + exponent
        multipliers = {}
        for row, dual, power in zip(
            rows.tolist(), duals[rows].tolist(), exponents.tolist(), strict=True
        ):
            scale = self._row_scales[row] if row < len(self._rows) else 1
            multipliers[row] = times_power_of_two(dual, power) / scale
        return multipliers


def solve_exactly(
    relaxation: Relaxation, deadline: Deadline, work: int | None = None
) -> ExactSolution | None:
    """Solves the relaxation exactly, from HiGHS's basis whatever its verdict. None at a limit.

    `work` is an allowance in the units of `Budget`. The relaxation does not change.
    """
    if deadline.expired():
        return None
    return run_simplex(relaxation.program(), relaxation.basis(), Budget(deadline, work))
