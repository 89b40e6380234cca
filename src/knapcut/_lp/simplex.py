"""The simplex method in exact arithmetic, meant for the few pivots that HiGHS leaves undone.

The dual method reaches a feasible basis, on costs shifted to make the start dual feasible. The
primal method then optimizes the true costs. After a run of degenerate pivots both use Bland's
rule until they make progress, so neither can cycle.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

from gmpy2 import mpq

from knapcut._errors import LimitReached
from knapcut._kernels.budget import Budget
from knapcut._kernels.rational_lu import operation_cost
from knapcut._lp.basis import Basis, BasisGuess
from knapcut._lp.program import ONE, ZERO, DualBound, Program, Vector, charge, is_finite

STALLS_BEFORE_BLAND = 20
FRUITLESS_REFINEMENTS = 3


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


class Vertex:
    """The exact solution that belongs to a basis, and what keeps it from being optimal."""

    def __init__(self, basis: Basis, budget: Budget) -> None:
        self.basis = basis
        self._budget = budget
        self.values = basis.vertex(budget)

    @cached_property
    def reduced(self) -> Vector:
        return self.basis.reduced_costs(self.basis.program.costs, self._budget)

    @cached_property
    def improving(self) -> Vector:
        return self.lowering(self.reduced)

    @cached_property
    def violations(self) -> Vector:
        """How far basic variables are above their bounds, or (negative) below."""
        program, violations = self.basis.program, {}
        for variable in self.basis.basic:
            value = self.values.get(variable, ZERO)
            lower, upper = program.lower[variable], program.upper[variable]
            if is_finite(lower) and value < lower:
                violations[variable] = value - lower
            elif is_finite(upper) and value > upper:
                violations[variable] = value - upper
        return violations

    def error_count(self) -> int:
        return len(self.violations) + len(self.improving)

    def lowering(self, form: Vector) -> Vector:
        """The terms of a form that can be lowered by moving a nonbasic variable."""
        charge(self._budget, 500 * len(form))
        return {
            variable: value
            for variable, value in form.items()
            if variable not in self.basis.basic and self.basis.can_move(variable, value < 0)
        }


Refine: TypeAlias = Callable[[Vertex, Budget], BasisGuess]


def _refined(vertex: Vertex, refine: Refine, budget: Budget) -> Vertex:
    """The vertex with the fewest errors, of those that repeated refinement proposes."""
    best, fruitless = vertex, 0
    while best.error_count() and fruitless < FRUITLESS_REFINEMENTS:
        guess = refine(vertex, budget)
        if guess == (vertex.basis.basic, vertex.basis.at_upper):
            break
        vertex = Vertex(Basis(vertex.basis.program, guess, budget), budget)
        if vertex.error_count() < best.error_count():
            best, fruitless = vertex, 0
        else:
            fruitless += 1
    return best


def run_simplex(
    program: Program,
    guess: BasisGuess,
    budget: Budget,
    refine: Refine | None = None,
) -> ExactSolution | None:
    """Solves the program from any guess at a basis. None if the budget runs out.

    Before any exact pivot, `refine` is asked for better guesses.
    """
    if program.has_crossed_bounds():
        return ExactSolution("infeasible", bound=program.crossed_bounds_proof())
    try:
        vertex = Vertex(Basis(program, guess, budget), budget)
        simplex = _Simplex(_refined(vertex, refine, budget) if refine else vertex, budget)
        return simplex.reach_feasibility() or simplex.optimize()
    except LimitReached:
        return None


class _Simplex:
    def __init__(self, vertex: Vertex, budget: Budget) -> None:
        self.program = vertex.basis.program
        self.vertex = vertex
        self.budget = budget
        self.pivots = 0
        self.stalls = 0

    def reach_feasibility(self) -> ExactSolution | None:
        """The dual method. Returns a result only if the program is infeasible."""
        # Dropping a reduced cost shifts that variable's cost, which no other one depends on.
        reduced = {v: d for v, d in self.vertex.reduced.items() if v not in self.vertex.improving}
        while violations := self.vertex.violations:
            leaving = self._choose(violations)
            too_high = violations[leaving] > 0
            row = self.vertex.basis.express(leaving, self.budget)
            row[leaving] = -ONE
            # This form is 0 on every solution, and positive once `leaving` is at its bound.
            excess = row if too_high else {variable: -value for variable, value in row.items()}
            helpful = self.vertex.lowering(excess)
            if not helpful:
                proof = self.program.contradiction_from(excess)
                return ExactSolution("infeasible", bound=proof, pivots=self.pivots)
            entering = self._least((v, reduced.get(v, ZERO), row[v]) for v in helpful)
            step = reduced.get(entering, ZERO) / row[entering]
            for variable, value in row.items() if step else ():
                charge(self.budget, operation_cost(value))
                reduced[variable] = reduced.get(variable, ZERO) - step * value
            self._exchange(entering, leaving, too_high, progress=bool(step))
        return None

    def optimize(self) -> ExactSolution:
        """The primal method, from a feasible basis."""
        program = self.program
        self.stalls = 0
        while improving := self.vertex.improving:
            entering = self._choose(improving)
            move = {entering: ONE if improving[entering] < 0 else -ONE}
            direction = self.vertex.basis.complete(move, self.budget)
            room = self._room(direction)
            if not room:
                point, ray = program.dense(self.vertex.values), program.dense(direction)
                return ExactSolution("unbounded", point, ray=ray, pivots=self.pivots)
            leaving = self._least((v, room[v], direction[v]) for v in room)
            self._exchange(entering, leaving, direction[leaving] > 0, progress=bool(room[leaving]))
        point, bound = program.dense(self.vertex.values), program.bound_from(self.vertex.reduced)
        basis = BasisGuess(self.vertex.basis.basic, self.vertex.basis.at_upper)
        return ExactSolution("optimal", point, bound, pivots=self.pivots, basis=basis)

    def _room(self, direction: Vector) -> Vector:
        """The distance of each moving variable to the bound that it approaches, if it has one."""
        room = {}
        for variable, rate in direction.items():
            limit = (self.program.upper if rate > 0 else self.program.lower)[variable]
            if is_finite(limit):
                room[variable] = limit - self.vertex.values.get(variable, ZERO)
        return room

    def _least(self, ratios: Iterable[tuple[int, mpq, mpq]]) -> int:
        """The first variable among those whose quotient has the least magnitude."""
        quotients = []
        for variable, top, bottom in ratios:
            charge(self.budget, operation_cost(top))
            quotients.append((abs(top / bottom), variable))
        return min(quotients)[1]

    def _choose(self, candidates: Vector) -> int:
        if self.stalls >= STALLS_BEFORE_BLAND:
            return min(candidates)
        return max(candidates, key=lambda variable: (abs(candidates[variable]), -variable))

    def _exchange(self, entering: int, leaving: int, to_upper: bool, progress: bool) -> None:
        basis = self.vertex.basis.exchange(entering, leaving, to_upper, self.budget)
        self.vertex = Vertex(basis, self.budget)
        self.pivots += 1
        self.stalls = 0 if progress else self.stalls + 1
