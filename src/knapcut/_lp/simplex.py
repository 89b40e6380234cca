"""The simplex method in exact arithmetic, meant for the few pivots that doubles leave undone.

The dual method reaches a feasible basis, on costs shifted to make the start dual feasible. The
primal method then optimizes the true costs. After a run of degenerate pivots both use Bland's
rule until they make progress, so neither can cycle.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from knapcut._core.errors import LimitReached
from knapcut._core.numbers import Exact, Mask, Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.lp.rational_lu import operation_cost
from knapcut._lp.basis import Basis, BasisGuess
from knapcut._lp.bounds import DualBound
from knapcut._lp.program import Program
from knapcut._lp.quotients import Quotients

STALLS_BEFORE_BLAND = 20
"""Bland's rule is slow, and most runs of degenerate pivots end by themselves before that."""
FRUITLESS_REFINEMENTS = 3
"""A refinement that brings no gain may still lead to one that does, but seldom after this many."""
NOTHING = Rationals()


@dataclass(frozen=True)
class ExactSolution:
    """The exact outcome of a linear program."""

    status: Literal["optimal", "infeasible", "unbounded"]
    point: Rationals = NOTHING
    """An optimal point, or a feasible one if the program is unbounded."""
    bound: DualBound | None = None
    """The optimal value with its multipliers, or the proof of infeasibility."""
    ray: Rationals = NOTHING
    """A feasible direction that improves the objective, if the program is unbounded."""
    pivots: int = 0
    basis: BasisGuess | None = field(default=None, repr=False)
    """An optimal one, unless the optimum was confirmed without."""


class Vertex:
    """The exact solution that belongs to a basis, and what keeps it from being optimal."""

    def __init__(self, basis: Basis, budget: Budget) -> None:
        self.basis = basis
        self._budget = budget
        self._values = basis.vertex(budget)

    @cached_property
    def values(self) -> Rationals:
        return self._values.in_lowest_terms(self._budget)

    @cached_property
    def _reduced(self) -> Quotients:
        return self.basis.reduced_costs(self.basis.program.costs, self._budget)

    @cached_property
    def reduced(self) -> Rationals:
        return self._reduced.in_lowest_terms(self._budget)

    @cached_property
    def improving(self) -> dict[int, Exact]:
        chosen = np.flatnonzero(self.lowering(self._reduced.numerators)).tolist()
        return {variable: self._reduced[variable] for variable in chosen}

    @cached_property
    def violations(self) -> dict[int, Exact]:
        """How far basic variables are above their bounds, or (negative) below."""
        program, values = self.basis.program, self._values
        is_high = values.signs(program.upper) > 0
        is_outside = is_high | (values.signs(program.lower) < 0)
        bounds = _terms(program.upper.where(is_high, program.lower), is_outside)
        return {variable: values[variable] - bound for variable, bound in bounds.items()}

    def as_optimum(self, pivots: int) -> ExactSolution:
        program, costs = self.basis.program, self._reduced
        point = self._values.first(program.size).in_lowest_terms(self._budget)
        bound = DualBound.of(program, costs.numerators, costs.denominator)
        return ExactSolution("optimal", point, bound, pivots=pivots, basis=self.basis.guess)

    def error_count(self) -> int:
        return len(self.violations) + len(self.improving)

    def lowering(self, form: Rationals) -> Mask:
        """The terms of a form that can be lowered by moving a nonbasic variable."""
        signs = form.signs()
        return np.asarray(((signs < 0) & self.basis.can_rise) | ((signs > 0) & self.basis.can_fall))


def _terms(vector: Rationals, chosen: Mask) -> dict[int, Exact]:
    return dict(zip(np.flatnonzero(chosen).tolist(), vector[chosen], strict=True))


Refine: TypeAlias = Callable[[Vertex, Budget], BasisGuess]


def _refined(vertex: Vertex, refine: Refine, budget: Budget) -> Vertex:
    """The vertex with the fewest errors, of those that repeated refinement proposes."""
    best, fruitless = vertex, 0
    while best.error_count() and fruitless < FRUITLESS_REFINEMENTS:
        guess = refine(vertex, budget)
        if np.array_equal(guess, vertex.basis.guess):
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
        return ExactSolution("infeasible", bound=DualBound.of_crossed_bounds(program))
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
        if not self.vertex.violations:
            return None
        # Dropping a reduced cost shifts that variable's cost, which no other one depends on.
        reduced = self.vertex.reduced
        reduced = reduced.where(~self.vertex.lowering(reduced), Rationals.full(len(reduced), 0))
        while violations := self.vertex.violations:
            leaving = self._choose(violations)
            too_high = violations[leaving] > 0
            row = self.vertex.basis.express(leaving, self.budget)
            # This form is 0 on every solution, and positive once `leaving` is at its bound.
            excess = row if too_high else -row
            helpful = self.vertex.lowering(excess)
            if not helpful.any():
                proof = DualBound.contradiction(self.program, excess)
                return ExactSolution("infeasible", bound=proof, pivots=self.pivots)
            entering, step = self._least(reduced, row, helpful)
            self.budget.require(operation_cost(step) * int(np.count_nonzero(row.signs())))
            reduced -= row * step
            self._exchange(entering, leaving, too_high, progress=bool(step))
        return None

    def optimize(self) -> ExactSolution:
        """The primal method, from a feasible basis."""
        program, size = self.program, self.program.size
        self.stalls = 0
        while improving := self.vertex.improving:
            entering, values = self._choose(improving), self.vertex.values
            move = Rationals.from_terms(
                len(values), {entering: -1 if improving[entering] > 0 else 1}
            )
            direction = self.vertex.basis.complete(move, self.budget).in_lowest_terms(self.budget)
            signs = direction.signs()
            limits = program.upper.where(signs > 0, program.lower)
            is_blocking = (signs != 0) & limits.finite()
            if not is_blocking.any():
                point, ray = values[:size], direction[:size]
                return ExactSolution("unbounded", point, ray=ray, pivots=self.pivots)
            room = limits.where(is_blocking, values) - values
            leaving, step = self._least(room, direction, is_blocking)
            self._exchange(entering, leaving, signs[leaving] > 0, progress=bool(step))
        return self.vertex.as_optimum(self.pivots)

    def _least(self, tops: Rationals, bottoms: Rationals, chosen: Mask) -> tuple[int, Exact]:
        """The first chosen variable whose quotient has the least magnitude, and that quotient."""
        self.budget.require(sum(map(operation_cost, bottoms[chosen])))
        quotients = zip(
            np.flatnonzero(chosen).tolist(), tops[chosen] / bottoms[chosen], strict=True
        )
        return min(quotients, key=lambda pair: abs(pair[1]))

    def _choose(self, candidates: dict[int, Exact]) -> int:
        if self.stalls >= STALLS_BEFORE_BLAND:
            return min(candidates)
        return max(candidates, key=lambda variable: (abs(candidates[variable]), -variable))

    def _exchange(self, entering: int, leaving: int, to_upper: bool, progress: bool) -> None:
        basis = self.vertex.basis.exchange(entering, leaving, to_upper, self.budget)
        self.vertex = Vertex(basis, self.budget)
        self.pivots += 1
        self.stalls = 0 if progress else self.stalls + 1
