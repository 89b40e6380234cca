"""The linear relaxation of a model, with cuts: a copy in doubles beside the exact data."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Bound, Exact, Floats, Integers, Rationals, to_float
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.model.rows import Rows
from knapcut._lp.basis import BasisGuess
from knapcut._lp.bounds import DualBound, SafeBound
from knapcut._lp.branches import Branches
from knapcut._lp.float_copy import FloatCopy, Inverse
from knapcut._lp.float_program import Verdict
from knapcut._lp.program import Program
from knapcut._lp.recognition import recognize_optimum
from knapcut._lp.refinement import Refiner
from knapcut._lp.repair import ImpliedBounds, repaired_form
from knapcut._lp.simplex import ExactSolution, run_simplex
from knapcut._model.model import Model, Sense

Proof: TypeAlias = DualBound | SafeBound

CHEAP_WORK = 300_000_000
"""For a step that is worth a fraction of a second: a repair, or a check of a doubtful optimum."""
THOROUGH_WORK = 2_000_000_000
"""For a verdict that doubles could not give."""
LAST_RESORT_WORK = 30_000_000_000
"""For when there would be no answer at all."""
AGREEMENT = 1e-9
"""A bound this near the LP solver's optimal value, relatively, is not worth improving."""


class Relaxation:
    """The model without integrality, plus cuts.

    `solve` and the floating-point results only propose. They describe the last solve, whatever
    has changed since. The exact methods always answer for the current cuts, bounds and objective.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.cuts, self.value = model, list[Cut](), math.nan
        self.lower, self.upper = model._arrays.lower, model._arrays.upper
        self._copy = FloatCopy(model._arrays)
        self._implied: ImpliedBounds | None = None
        self._confirming_work = 2 * CHEAP_WORK
        """What is left for checking the optima of a badly scaled LP. Each solve earns more."""
        self._solves = self._agreements = self._next_check = 0
        """The checks thin out while they agree with the LP solver."""
        self.set_objective(model._arrays.costs, model.sense)

    def _forget(self, *, is_solved: bool = False) -> None:
        self._program: Program | None = None
        self._exact: ExactSolution | None = None
        self._is_solved = is_solved

    def set_objective(self, objective: Rationals, sense: Sense, offset: mpq | None = None) -> None:
        """Replaces the objective. The offset is the model's unless another is given."""
        self._sign = 1 if sense == "min" else -1
        self._offset = self.model.offset if offset is None else mpq(offset)
        self._costs = objective if self._sign > 0 else -objective
        self._copy.set_costs(self._costs)
        self._forget()

    def set_bounds(self, lower: Rationals, upper: Rationals) -> None:
        """Of all columns."""
        changed = np.flatnonzero(lower.signs(self.lower) | upper.signs(self.upper))
        if len(changed):
            self.lower, self.upper, self._implied = lower, upper, None
            self._copy.set_bounds(changed, lower[changed], upper[changed])
            self._forget()

    def change_bounds(
        self, columns: Sequence[int], lower: Sequence[Bound | Exact], upper: Sequence[Bound | Exact]
    ) -> None:
        places = np.array(columns, dtype=np.intp)
        self.set_bounds(
            self.lower.replaced(places, Rationals(lower)),
            self.upper.replaced(places, Rationals(upper)),
        )

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Appends cuts. Until the next solve, their slacks and duals are 0."""
        if cuts:
            self._copy.add_cuts(Rows.stacked(len(self.lower), [cut._row for cut in cuts]))
            self.cuts.extend(cuts)
            self._forget(is_solved=self._is_solved)

    def remove_cuts(self, positions: Integers) -> None:
        """Removes the cuts at these increasing positions of `cuts`; the others keep their order."""
        if len(positions):
            self._copy.remove_cuts(positions)
            gone = set(positions.tolist())
            self.cuts[:] = [cut for place, cut in enumerate(self.cuts) if place not in gone]
            self._forget(is_solved=self._is_solved)

    def solve(self, deadline: Deadline) -> Verdict:
        """The LP solver's verdict, or the exact one where that is in doubt and a fixed amount of
        work finds it. It is "limit" also if both fail.
        """
        self._forget()
        verdict = self._copy.solve(deadline)
        is_doubtful = verdict in ("unbounded", "limit") and self._copy.scaling.ignores_limits
        if is_doubtful and not deadline.expired():
            self._rescale_for_far_limits()
            verdict = self._copy.solve(deadline)
        self.value = self._sign * self._copy.value + to_float(self._offset)
        self._is_solved = verdict == "optimal"
        self._solves += 1
        is_trusted = self._confirming_work <= 0 or self._solves < self._next_check
        if verdict == "optimal" and (self._copy.is_ordinary or is_trusted):
            return verdict
        budget = Budget(deadline, CHEAP_WORK if self._is_solved else THOROUGH_WORK)
        exact = self.decide(budget)
        self._confirming_work += (
            self.work() // 4 - budget.spent if exact else -self._confirming_work
        )
        if exact:
            proposed = self.value, *self.point
            self.adopt(exact)
            agrees = np.allclose(proposed, (self.value, *self.point), AGREEMENT, AGREEMENT)
            self._agreements = self._agreements + 1 if agrees and verdict == exact.status else 0
            self._next_check = self._solves + 2**self._agreements
        return exact.status if exact else verdict

    def _rescale_for_far_limits(self) -> None:
        """Starts the LP anew, in units in which it sees the huge bounds that it has ignored."""
        self._copy = FloatCopy(self.model._arrays, far_limits=True)
        self._copy.set_costs(self._costs)
        self._copy.set_bounds(np.arange(len(self.lower)), self.lower, self.upper)
        self._copy.add_cuts(Rows.stacked(len(self.lower), [cut._row for cut in self.cuts]))

    def adopt(self, exact: ExactSolution) -> None:
        """Puts an exact optimum in the place of the solution in doubles."""
        self._is_solved = exact.status == "optimal"
        if self._is_solved and exact.bound:
            self.value = to_float(exact.bound.value)
            self._copy.adopt(exact.point, exact.bound)
            self.start_from(exact)

    def start_from(self, exact: ExactSolution) -> None:
        if exact.basis and not np.array_equal(exact.basis.basic, self.basis().basic):
            self._copy.lp.set_basis(exact.basis)

    def take_basis(self, other: FloatCopy) -> None:
        """From an LP of the same shape."""
        self._copy.lp.set_basis(other.lp.basis())

    @property
    def point(self) -> Floats:
        """The solution, in the model's units."""
        return self._copy.point

    def centre(self, cuts: set[Cut], deadline: Deadline) -> Floats | None:
        """The centre of the optimal face, for `proposing`; or None. Dense cuts make that slow, so
        it heeds only the given ones. Those that it has needed or missed join them.
        """
        cuts.update(self.binding_cuts())
        height = self.model._arrays.height
        rows = np.r_[np.ones(height, bool), np.array([cut in cuts for cut in self.cuts], bool)]
        point, is_missed = self._copy.lp.centre(rows, deadline)
        cuts.update(self.cuts[k] for k in np.flatnonzero(is_missed[height:]).tolist())
        return point

    @contextmanager
    def proposing(self, centre: Floats) -> Iterator[None]:
        """Meanwhile that is the `point`."""
        solution = self._copy.lp.solution
        vertex, solution.point = solution.point, centre
        try:
            yield
        finally:
            solution.point = vertex

    @property
    def reduced_costs(self) -> Floats:
        """The objective's rate of change along each column, in the model's units and sense."""
        return self._sign * self._copy.reduced_costs

    def cut_slacks(self) -> Floats:
        """The slack of each cut, scaled to a largest coefficient in [1, 2)."""
        return self._copy.cut_slacks()

    def binding_cuts(self) -> list[Cut]:
        """The cuts with a multiplier."""
        duals = self._copy.duals[self.model._arrays.height :]
        return [self.cuts[place] for place in np.flatnonzero(duals).tolist()]

    def multipliers(self) -> Floats:
        """The duals of the whole rows and the cuts, for the costs that are minimized."""
        return self._copy.multipliers(self._copy.duals)

    def basis(self) -> BasisGuess:
        """The LP solver's basis, in the variables of `program()`."""
        return self._copy.lp.basis()

    def inverse(self, deadline: Deadline, *, keep: bool = False) -> Inverse | None:
        """Of the last basis, if that is optimal. To `keep` it through changes takes a copy."""
        return self._copy.inverse(deadline, keep=keep)

    def branches(self, most_work: int) -> Branches:
        return Branches(self._copy, self.lower.floats(), self.upper.floats(), most_work)

    @property
    def minimized_value(self) -> float:
        return self._sign * (self.value - to_float(self._offset))

    def work(self) -> int:
        """About what the last solve cost, in the units of `Budget`."""
        return self._copy.lp.work

    def program(self, cuts: Sequence[Cut] | None = None) -> Program:
        """A snapshot of the exact data, perhaps with other cuts in place of the present ones."""
        if cuts is not None:
            data = self._costs, self.lower, self.upper, self._sign, self._offset
            return Program(self.model._arrays, tuple(cuts), *data)
        self._program = self._program or self.program(self.cuts)
        return self._program

    def decide(self, budget: Budget, *, with_basis: bool = False) -> ExactSolution | None:
        """The exact outcome, from the last answer whatever its verdict. None at a limit."""
        if self._exact is None and not budget.deadline.expired():
            self._exact = self._shortcut(budget)
        lacks_basis = self._exact and self._exact.status == "optimal" and not self._exact.basis
        if (self._exact is None or (with_basis and lacks_basis)) and not budget.deadline.expired():
            program, copy = self.program(), self._copy
            refine = Refiner(program, copy) if program.size else None
            self._exact = run_simplex(program, self.basis(), budget, refine)
        return self._exact

    def _shortcut(self, budget: Budget) -> ExactSolution | None:
        """Often the LP solver's vectors are a proof, once they are made exact."""
        program, copy = self.program(), self._copy
        if self._is_solved:
            return recognize_optimum(
                program, copy.point, copy.given_multipliers(copy.duals), budget
            )
        if program.has_crossed_bounds() or (ray := copy.lp.solution.ray) is None:
            return None
        multipliers = copy.exact_multipliers(ray, of_costs=False)
        nothing = Rationals.full(program.size + program.height, 0)
        repair = Budget(budget.deadline, CHEAP_WORK)
        form = repaired_form(program, nothing, multipliers, self._implied_bounds(), repair)
        proof = DualBound.contradiction(program, form)
        return ExactSolution("infeasible", bound=proof) if proof else None

    def prove_infeasible(self, deadline: Deadline) -> DualBound | None:
        """Farkas multipliers (see `DualBound`); None if there are none, or at a limit."""
        solution = self.decide(Budget(deadline, LAST_RESORT_WORK))
        return solution.bound if solution and solution.status == "infeasible" else None

    def safe_bound(self, duals: Floats | None = None) -> SafeBound | None:
        """A rigorous bound from one compiled pass over the last duals, if that is finite."""
        multipliers = self._copy.multipliers(self._copy.duals if duals is None else duals)
        return SafeBound.of(self.program(), self._implied_bounds(), multipliers)

    def dual_bound(self, deadline: Deadline, *, insist: bool = False) -> Proof | None:
        """A rigorous bound from the last duals, which works after the deadline too.

        None if no finite one was found; to `insist` is to work much longer before that.
        """
        best = None
        for bound in filter(None, self._candidate_bounds(deadline, insist)):
            if best is None or self._sign * (bound.value - best.value) > 0:
                best = bound
            loss = self._sign * (self.value - to_float(best.value))
            if self._is_solved and loss <= AGREEMENT * max(1.0, abs(self.value)):
                break
        return best

    def _candidate_bounds(self, deadline: Deadline, insist: bool) -> Iterator[Proof | None]:
        """Bounds in the order of their cost, for a caller that stops at the first good one."""
        yield self._optimum(self._exact)
        yield (bound := self.safe_bound())
        if self._is_solved:
            signs = self._implied_bounds().safe_signs()
            yield from map(self.safe_bound, self._copy.safer_duals(signs, deadline))
        if bound is None or (self._is_solved and self.program().has_time_for_exact_pass(deadline)):
            yield (repaired := self._repaired_bound(self._copy.duals))
            if self._is_solved or repaired is None:
                work = LAST_RESORT_WORK if insist and not (bound or repaired) else CHEAP_WORK
                yield self._optimum(self.decide(Budget(deadline, work)))
        yield self._repaired_bound(0 * self._copy.duals)  # can beat the duals of a stopped solve

    def _optimum(self, solution: ExactSolution | None) -> DualBound | None:
        return solution.bound if solution and solution.status == "optimal" else None

    def _repaired_bound(self, duals: Floats) -> DualBound | None:
        program, multipliers = self.program(), self._copy.exact_multipliers(duals)
        costs, budget = program.on_columns(program.costs), Budget(work=CHEAP_WORK)
        form = repaired_form(program, costs, multipliers, self._implied_bounds(), budget)
        return DualBound.of(program, form)

    def _implied_bounds(self) -> ImpliedBounds:
        if self._implied is None:
            self._implied = ImpliedBounds(self.model._arrays.rows, self.lower, self.upper)
        return self._implied
