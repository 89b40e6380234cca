"""The simplex method in exact arithmetic, meant for the few pivots that HiGHS leaves undone.

The dual method reaches a feasible basis, on costs shifted to make the start dual feasible. The
primal method then optimizes the true costs. After a run of degenerate pivots both use Bland's
rule until they make progress, so neither can cycle.
"""

from dataclasses import dataclass, field
from typing import Literal

from gmpy2 import mpq

from knapcut._kernels.budget import Budget
from knapcut._kernels.lp_rows import subtract_multiple
from knapcut._lp.basis import Basis, BasisGuess
from knapcut._lp.program import ONE, ZERO, DualBound, Program, Stopped, Vector, charge, is_finite

STALLS_BEFORE_BLAND = 20


@dataclass(frozen=True)
class ExactSolution:
    """The exact outcome of a linear program."""

    status: Literal["optimal", "infeasible", "unbounded"]
    point: tuple[mpq, ...] = ()
    """An optimal vertex, or a feasible point if the program is unbounded."""
    bound: DualBound | None = None
    """The optimal value with its multipliers, or the proof of infeasibility."""
    ray: tuple[mpq, ...] = ()
    """A feasible direction that improves the objective, if the program is unbounded."""
    pivots: int = 0
    basis: BasisGuess | None = field(default=None, repr=False)


def run_simplex(program: Program, guess: BasisGuess, budget: Budget) -> ExactSolution | None:
    """Solves the program from any guess at a basis. None if the budget runs out."""
    if program.has_crossed_bounds():
        return ExactSolution("infeasible", bound=program.crossed_bounds_proof())
    try:
        simplex = _Simplex(Basis(program, guess, budget), budget)
        return simplex.reach_feasibility() or simplex.optimize()
    except Stopped:
        return None


class _Simplex:
    def __init__(self, basis: Basis, budget: Budget) -> None:
        self.program = basis.program
        self.basis = basis
        self.budget = budget
        self.values = basis.vertex(budget)
        self.pivots = 0
        self.stalls = 0

    def reach_feasibility(self) -> ExactSolution | None:
        """The dual method. Returns a result only if the program is infeasible."""
        violations = self._violations()
        if not violations:
            return None
        reduced = self.basis.reduced_costs(self.program.costs, self.budget)
        for variable in self._improving(reduced):
            del reduced[variable]  # shifts its cost, which no other reduced cost depends on
        while violations:
            leaving = self._choose(violations)
            too_high = violations[leaving] > 0
            row = self.basis.express(leaving, self.budget)
            row[leaving] = -ONE
            # This form is 0 on every solution, and positive once `leaving` is at its bound.
            excess = row if too_high else {variable: -value for variable, value in row.items()}
            helpful = self._improving(excess)
            if not helpful:
                proof = self.program.contradiction_from(excess)
                return ExactSolution("infeasible", bound=proof, pivots=self.pivots)
            entering = min(helpful, key=lambda v: (abs(reduced.get(v, ZERO) / row[v]), v))
            step = reduced.get(entering, ZERO) / row[entering]
            subtract_multiple(reduced, step, row)
            charge(self.budget, len(row) * (1500 + 20 * step.denominator.bit_length()))
            self._exchange(entering, leaving, too_high, progress=bool(step))
            violations = self._violations()
        return None

    def optimize(self) -> ExactSolution:
        """The primal method, from a feasible basis."""
        program = self.program
        self.stalls = 0
        while True:
            reduced = self.basis.reduced_costs(program.costs, self.budget)
            improving = self._improving(reduced)
            if not improving:
                point, bound = program.dense(self.values), program.bound_from(reduced)
                basis = BasisGuess(self.basis.basic, self.basis.at_upper)
                return ExactSolution("optimal", point, bound, pivots=self.pivots, basis=basis)
            entering = self._choose(improving)
            move = {entering: ONE if reduced[entering] < 0 else -ONE}
            direction = self.basis.complete(move, self.budget)
            blocking = self._steps_to_bounds(direction)
            if not blocking:
                point, ray = program.dense(self.values), program.dense(direction)
                return ExactSolution("unbounded", point, ray=ray, pivots=self.pivots)
            step, leaving = min(blocking)
            self._exchange(entering, leaving, direction[leaving] > 0, progress=bool(step))

    def _violations(self) -> Vector:
        """How far basic variables are above their bounds, or (negative) below."""
        violations = {}
        for variable in self.basis.basic:
            value = self.values.get(variable, ZERO)
            lower, upper = self.program.lower[variable], self.program.upper[variable]
            if is_finite(lower) and value < lower:
                violations[variable] = value - lower
            elif is_finite(upper) and value > upper:
                violations[variable] = value - upper
        return violations

    def _improving(self, form: Vector) -> Vector:
        """The terms of a form that can be lowered by moving a nonbasic variable."""
        charge(self.budget, 500 * len(form))
        return {
            variable: value
            for variable, value in form.items()
            if variable not in self.basis.basic and self.basis.can_move(variable, value < 0)
        }

    def _steps_to_bounds(self, direction: Vector) -> list[tuple[mpq, int]]:
        steps = []
        for variable, rate in direction.items():
            limit = (self.program.upper if rate > 0 else self.program.lower)[variable]
            if is_finite(limit):
                charge(self.budget, 1000 + 20 * rate.denominator.bit_length())
                steps.append(((limit - self.values.get(variable, ZERO)) / rate, variable))
        return steps

    def _choose(self, candidates: Vector) -> int:
        if self.stalls >= STALLS_BEFORE_BLAND:
            return min(candidates)
        return max(candidates, key=lambda variable: (abs(candidates[variable]), -variable))

    def _exchange(self, entering: int, leaving: int, to_upper: bool, progress: bool) -> None:
        self.basis = self.basis.exchange(entering, leaving, to_upper, self.budget)
        self.values = self.basis.vertex(self.budget)
        self.pivots += 1
        self.stalls = 0 if progress else self.stalls + 1
