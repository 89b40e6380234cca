"""The linear relaxation of a model, with cuts: a warm HiGHS copy beside the exact data."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._kernels.budget import Budget, Deadline
from knapcut._lp.basis import BasisGuess
from knapcut._lp.highs import Highs, Verdict
from knapcut._lp.program import ZERO, DualBound, IntegerRow, Program, Vector, charge, is_finite
from knapcut._lp.refinement import Refiner
from knapcut._lp.repair import Repairer
from knapcut._lp.scaling import Scaling, shift, split, times_power_of_two
from knapcut._lp.simplex import ExactSolution, run_simplex
from knapcut._model import Model
from knapcut._numbers import Bound, Floats, clear_denominators, to_float

CHEAP_WORK = 300_000_000
THOROUGH_WORK = 2_000_000_000
LAST_RESORT_WORK = 30_000_000_000
SMALLEST_ORDINARY_COST = 1e-8  # once scaled; HiGHS may take a smaller one for 0
AGREEMENT = 1e-10  # a cheap bound this near HiGHS's optimal value, relatively, is good enough
COST_SHIFT = 2.0**-20  # well above HiGHS's tolerance
SHIFT_SHARES = (2.0**-24, 2.0**-16, 2.0**-8, 1.0)


def _exact_bound(bound: Bound | int) -> Bound:
    return bound if isinstance(bound, float) and math.isinf(bound) else mpq(bound)


class Relaxation:
    """The model without integrality, plus cuts.

    `solve` and the floating-point results only propose. They describe the last solve, whatever
    has changed since. The exact methods always answer for the current cuts, bounds and objective.
    """

    def __init__(self, model: Model, deadline: Deadline | None = None) -> None:
        """Raises LimitReached if the deadline passes while a large model is prepared."""
        budget = Budget(deadline)
        self.model = model
        self.cuts: list[Cut] = []
        self.lower: list[Bound] = list(model.lower)
        self.upper: list[Bound] = list(model.upper)
        self.value = math.nan
        self._repairer = Repairer()
        self._confirms_optima = True
        self._rows: list[IntegerRow] = []
        self._row_scales: list[int] = []
        self._row_lower: list[Bound] = []
        self._row_upper: list[Bound] = []
        for _, indices, values, lower, upper in model.rows:
            charge(budget, 1000 + 100 * len(values))
            # With its sides whole too, a row of integer variables has a whole slack.
            integers, scale = clear_denominators([*values, *filter(is_finite, (lower, upper))])
            self._rows.append((indices, tuple(integers[: len(values)])))
            self._row_scales.append(scale)
            self._row_lower.append(lower * scale if is_finite(lower) else lower)
            self._row_upper.append(upper * scale if is_finite(upper) else upper)
        scaling = Scaling(model)
        charge(budget, 10**6)
        self._load(scaling)
        self.set_objective(model.objective, model.sense, model.offset)

    def _load(self, scaling: Scaling) -> None:
        self._scaling = scaling
        self._highs = Highs()
        self._highs.load(*scaling.model_bounds, scaling.matrix)
        self._row_exponents = scaling.rows  # of the model's rows, then of the cuts
        self._cut_sides: Floats = np.zeros(0)
        self._solution = self._highs.solution()

    def _rescale_for_far_limits(self) -> None:
        """Starts HiGHS anew, in units in which it sees the huge bounds that it took as infinite."""
        self._load(Scaling(self.model, far_limits=True))
        self._send_costs()
        self.set_bounds(range(len(self.lower)), list(self.lower), list(self.upper))
        self._send_cuts(self.cuts)

    def set_objective(
        self, objective: Sequence[mpq], sense: Literal["min", "max"], offset: mpq | None = None
    ) -> None:
        """Replaces the objective. The offset is the model's unless another is given."""
        self._sign = 1 if sense == "min" else -1
        self._offset = self.model.offset if offset is None else mpq(offset)
        self._costs = {j: self._sign * mpq(cost) for j, cost in enumerate(objective) if cost}
        self._send_costs()

    def _send_costs(self) -> None:
        costs = [self._costs.get(column, ZERO) for column in range(len(self.lower))]
        self._scaled_costs, self._cost_exponent = self._scaling.costs(costs)
        self._highs.set_costs(self._scaled_costs)
        visible = np.count_nonzero(np.abs(self._scaled_costs) >= SMALLEST_ORDINARY_COST)
        self._is_ordinary = self._scaling.is_ordinary and visible == len(self._costs)
        self._is_solved = False

    def set_bounds(
        self, indices: Sequence[int], lower: Sequence[Bound], upper: Sequence[Bound]
    ) -> None:
        """Gives each listed column new exact bounds."""
        for column, least, most in zip(indices, lower, upper, strict=True):
            was_finite = is_finite(self.lower[column]), is_finite(self.upper[column])
            self.lower[column], self.upper[column] = _exact_bound(least), _exact_bound(most)
            if was_finite != (is_finite(self.lower[column]), is_finite(self.upper[column])):
                self._repairer = Repairer()
        self._is_solved = False
        changed = sorted(set(indices))
        columns = np.array(changed, np.int64)
        exact = [self.lower[j] for j in changed], [self.upper[j] for j in changed]
        self._highs.set_bounds(columns, *self._scaling.bounds(columns, *exact))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Appends cuts. Until the next solve, their slacks and duals are 0."""
        self._send_cuts(cuts)
        self.cuts.extend(cuts)

    def _send_cuts(self, cuts: Sequence[Cut]) -> None:
        if not cuts:
            return
        matrix, exponents = self._scaling.cuts(cuts)
        self._highs.add_rows(matrix)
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
        """HiGHS's verdict, or the exact one where that is in doubt and a fixed amount of work
        finds it. It is "limit" also if both fail.
        """
        self._is_solved = False
        try:
            verdict = self._highs.solve(deadline)
            is_doubtful = verdict in ("unbounded", "limit") and self._scaling.ignores_limits
            if is_doubtful and not deadline.expired():
                self._rescale_for_far_limits()
                verdict = self._highs.solve(deadline)
        finally:  # the duals give a bound after Ctrl-C too
            self._solution = self._highs.solution()
        value = self._sign * self._highs.objective_value()
        if self._cost_exponent:
            value = float(shift(np.array(value), -self._cost_exponent))
        self.value = value + to_float(self._offset)
        if verdict == "optimal":
            if not self._is_ordinary and self._confirms_optima:
                verdict = self._confirm(deadline, CHEAP_WORK) or verdict
        elif verdict != "infeasible" or not self._contradiction_from_ray(deadline):
            verdict = self._confirm(deadline, THOROUGH_WORK) or verdict
        self._is_solved = verdict == "optimal"
        return verdict

    def _confirm(self, deadline: Deadline, work: int) -> Verdict | None:
        """The exact verdict. Once the work has not sufficed, optima are taken on trust."""
        solution = solve_exactly(self, deadline, work)
        self._confirms_optima &= solution is not None
        if solution:
            self.adopt(solution)
        return solution.status if solution else None

    def adopt(self, exact: ExactSolution) -> None:
        """Puts an exact optimum in the place of HiGHS's solution."""
        if not (exact.basis and exact.bound):
            return
        self._highs.set_basis(exact.basis)
        point, bound, self._is_solved = exact.point, exact.bound, True
        solution, columns, rows = self._solution, self._scaling.columns, self._row_exponents
        of_cut = dict(bound.cut_multipliers)
        duals = [bound.row_multipliers.get(row, ZERO) for row in range(len(self._rows))]
        duals += [of_cut.pop(cut, ZERO) for cut in self.cuts]
        activities = [ZERO] * len(self._rows) + [c._violation(point) + c.rhs for c in self.cuts]
        self.value = to_float(bound.value)
        solution.point = split(point).scaled(-columns)
        solution.activities = np.nan_to_num(split(activities).scaled(rows))
        solution.duals = self._sign * np.nan_to_num(split(duals).scaled(self._cost_exponent - rows))
        reduced_costs = split(bound.reduced_costs).scaled(columns + self._cost_exponent)
        solution.reduced_costs = self._sign * reduced_costs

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

    def binding_cuts(self) -> list[Cut]:
        """The cuts with a multiplier."""
        return [cut for cut, dual in zip(self.cuts, self.cut_duals(), strict=True) if dual]

    def program(self, cuts: Sequence[Cut] | None = None) -> Program:
        """A snapshot of the exact data, with these cuts in place of the present ones."""
        cuts = self.cuts if cuts is None else cuts
        return Program(
            size=len(self.lower),
            costs=self._costs,
            rows=self._rows + [(cut.indices, cut.values) for cut in cuts],
            lower=self.lower + self._row_lower + [-math.inf] * len(cuts),
            upper=self.upper + self._row_upper + [mpq(cut.rhs) for cut in cuts],
            row_scales=self._row_scales,
            cuts=tuple(cuts),
            sign=self._sign,
            offset=self._offset,
        )

    def basis(self) -> BasisGuess:
        """HiGHS's basis, in the variables of `program()`."""
        return self._highs.basis()

    def set_basis(self, guess: BasisGuess) -> None:
        self._highs.set_basis(guess)

    def work(self) -> int:
        """About what the last solve cost, in the units of `Budget`."""
        return self._highs.work()

    def refiner(self, program: Program) -> Refiner:
        exponents = np.concatenate([-self._scaling.columns, self._row_exponents])
        return Refiner(program, self._highs, exponents)

    def dual_bound(self, deadline: Deadline, *, thorough: bool = True) -> DualBound | None:
        """A rigorous bound, or None if no finite one was found.

        The thorough bound is the exact optimum if a fixed amount of work finds it. Otherwise the
        bound comes from the last duals, which works after the deadline too.
        """
        if thorough and (bound := self._optimal_bound(deadline, THOROUGH_WORK)):
            return bound
        best = None
        for bound in filter(None, self._candidate_bounds(deadline, thorough)):
            if best is None or self._sign * (bound.value - best.value) > 0:
                best = bound
            loss = self._sign * (self.value - to_float(best.value))
            if self._is_solved and loss <= AGREEMENT * max(1.0, abs(self.value)):
                break
        return best

    def decide(self, deadline: Deadline) -> ExactSolution | None:
        """The exact outcome, for a solve that did not end at an optimum. None at a limit."""
        if proof := self._contradiction_from_ray(deadline):
            return ExactSolution("infeasible", bound=proof)
        if solution := solve_exactly(self, deadline, LAST_RESORT_WORK):
            self.adopt(solution)
        return solution

    def prove_infeasible(self, deadline: Deadline) -> DualBound | None:
        """Farkas multipliers (see `DualBound`); None if there are none, or at a limit."""
        solution = self.decide(deadline)
        return solution.bound if solution and solution.status == "infeasible" else None

    def _contradiction_from_ray(self, deadline: Deadline) -> DualBound | None:
        program = self.program()
        if program.has_crossed_bounds():
            return program.crossed_bounds_proof()
        if (ray := self._highs.dual_ray()) is None:
            return None
        budget = Budget(deadline, CHEAP_WORK)
        form = self._repairer.reduced_form(program, {}, self._exact_multipliers(ray, 0), budget)
        return None if form is None else program.contradiction_from(form)

    def _optimal_bound(self, deadline: Deadline, work: int) -> DualBound | None:
        solution = solve_exactly(self, deadline, work)
        return solution.bound if solution and solution.status == "optimal" else None

    def _bound_from_duals(self, program: Program, duals: Floats) -> DualBound | None:
        multipliers = self._exact_multipliers(duals, -self._cost_exponent)
        budget = Budget(work=CHEAP_WORK)
        form = self._repairer.reduced_form(program, program.costs, multipliers, budget)
        return None if form is None else program.bound_from(form)

    def _candidate_bounds(self, deadline: Deadline, thorough: bool) -> Iterator[DualBound | None]:
        """Bounds in the order of their cost, for a caller that stops at the first good one."""
        program = self.program()
        yield (bound := self._bound_from_duals(program, self._solution.duals))
        if self._is_solved:
            for duals in self._safer_duals(program, deadline):
                yield self._bound_from_duals(program, duals)
        if bound is None and thorough:
            yield self._optimal_bound(deadline, LAST_RESORT_WORK)
        elif (bound is None or self._is_solved) and not thorough:
            yield self._optimal_bound(deadline, CHEAP_WORK)
        yield self._bound_from_duals(program, np.zeros(0))  # can beat the duals of a stopped solve

    def _safer_duals(self, program: Program, deadline: Deadline) -> Iterator[Floats]:
        """The duals, moved ever more towards some whose reduced costs are safely of right sign."""
        signs = np.array(self._repairer.safe_signs(program))
        if deadline.expired() or not signs.any():
            return
        shifted = self._highs.copy()
        shifted.set_costs(self._scaled_costs - COST_SHIFT * signs)
        shifted.set_basis(self.basis())
        if shifted.solve(deadline) == "optimal":
            duals, safe = self._solution.duals, shifted.solution().duals
            yield from (duals + share * (safe - duals) for share in SHIFT_SHARES)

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
    relaxation: Relaxation, deadline: Deadline, work: int | Budget | None = None
) -> ExactSolution | None:
    """Solves the relaxation exactly, from HiGHS's basis whatever its verdict. None at a limit.

    `work` is a Budget, or an allowance in its units. The relaxation does not change.
    """
    if deadline.expired():
        return None
    program = relaxation.program()
    refine = relaxation.refiner(program) if program.size else None
    budget = work if isinstance(work, Budget) else Budget(deadline, work)
    return run_simplex(program, relaxation.basis(), budget, refine)
