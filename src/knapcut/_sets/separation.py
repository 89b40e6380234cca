"""Exact separation from one knapsack: by the kernels, or else by the exact LP."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from gmpy2 import mpq

from knapcut._core.errors import LimitReached
from knapcut._core.numbers import Exact, Rationals, dot
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow, is_violated
from knapcut._kernels.sets.separator import Outcome, Search
from knapcut._lp.factors import Factors
from knapcut._sets.combination import expand_terms
from knapcut._sets.constrained_separation import separate_constrained
from knapcut._sets.dependent_rounding import round_dependently
from knapcut._sets.exact_lp import Column, Inequality, SeparationLP, Term
from knapcut._sets.standard_form import Face, StandardForm
from knapcut._sets.tight_row import is_tight_subset_sum, slack_cut

TRIAL_WORK = 50_000_000
FACET_WORK = 500_000_000
"""For a point that violates the row. After that, the row itself is the cut."""
MOST_ROWS_TO_INVERT = 12
"""For a larger basis, it pays to check the proposal before the exact LP works out an inverse."""


class Inside:
    """A point is inside a hull. The terms that sum to it are worked out when they are read."""

    def __init__(self, make_terms: Callable[[], list[Term]]) -> None:
        self._make_terms = make_terms

    @classmethod
    def of(cls, terms: list[Term]) -> "Inside":
        return cls(lambda: terms)

    @cached_property
    def terms(self) -> list[Term]:
        return self._make_terms()


def separate(row: KnapsackRow, point: Rationals, budget: Budget) -> Rows | Inside:
    """A valid cut that the point violates, if there is one."""
    if (
        row.constraints is None
        and is_tight_subset_sum(row, point)
        and (cut := _decide_subset_sum(row, point, budget))
    ):
        return cut
    found = workspace.decide(row, point, budget)
    if isinstance(found, Rows):
        return found
    if found == Outcome.STOPPED:
        raise budget.limit()
    if found == Outcome.INSIDE:
        return Inside(lambda: _terms_of(row, point))
    if found == Outcome.OFF_ROW:
        return _cut_off_row(row, point, budget)
    if row.constraints is not None:
        terms = separate_constrained(row, point, found, budget)
        return terms if isinstance(terms, Rows) else Inside.of(terms)
    return separate_exactly(row, point, budget, Face(found) if isinstance(found, tuple) else None)


def _cut_off_row(row: KnapsackRow, point: Rationals, budget: Budget) -> Rows:
    """A facet for a point that violates the row. If its face holds it, the row is one itself."""
    trial = Budget(budget.deadline, FACET_WORK)
    try:
        found = _separate_on_face(
            StandardForm(row), Face(workspace.face_of(row, point, trial)), trial
        )
    except LimitReached:
        found = []
    return (
        found
        if isinstance(found, Rows) and is_violated(found, point)
        else workspace.standard_row(row)
    )


def _decide_subset_sum(row: KnapsackRow, point: Rationals, budget: Budget) -> Rows | None:
    """Row generation has a first try, since its cuts are far deeper where it succeeds."""
    found = workspace.decide(row, point, trial := Budget(budget.deadline, TRIAL_WORK))
    budget.require(trial.spent)
    return found if isinstance(found, Rows) else slack_cut(row, point, budget)


def _terms_of(row: KnapsackRow, point: Rationals) -> list[Term]:
    inside = separate_exactly(row, point, Budget())
    assert isinstance(inside, Inside), "the exact LP contradicts the kernel"
    return inside.terms


def separate_exactly(
    row: KnapsackRow, point: Rationals, budget: Budget, face: Face | None = None
) -> Rows | Inside:
    """For a point that meets the bounds and the standard row."""
    form, x = StandardForm(row), point.tolist()
    z = form.to_standard(x)
    if terms := round_dependently(form, x, z, form.capacity - dot(form.weights, z), budget):
        return Inside.of(terms)
    face = face or Face(workspace.face_of(row, point, budget))
    found = _separate_on_face(form, face, budget)
    if isinstance(found, Rows):
        return found
    return Inside(partial(expand_terms, form, face, found, x, z, Budget()))


def _separate_on_face(form: StandardForm, face: Face, budget: Budget) -> Rows | list[Term]:
    found = _generate_rows(form, face, budget) if face.moving else [Term(mpq(1), (), True)]
    if not isinstance(found, Inequality):
        return found
    divisor = math.gcd(*found.coefficients)
    coefficients = [value // divisor for value in found.coefficients]
    cut = workspace.lift(form.row, face.places, coefficients, None, budget)
    assert cut is not None, "a valid inequality has no maximum"
    return cut


def _generate_rows(form: StandardForm, face: Face, budget: Budget) -> Inequality | list[Term]:
    """The face is down-closed, so any point plus enough of a direction lies above the target."""
    weights, size = [form.weights[k] for k in face.moving], len(face.moving)
    lower = [-math.inf if form.lowers[k] is None else 0 for k in face.moving]
    upper = [math.inf if form.uppers[k] is None else form.uppers[k] for k in face.moving]
    variables = Variables(Rationals(lower), Rationals(upper), True)
    row = KnapsackRow(Rationals(weights), face.capacity, variables)

    def best(profits: list[int], above: int | None) -> Column | None:
        status, x, ray, *_ = workspace.maximize(
            row, Rationals(profits), above, Search.EVERY_SEARCH, budget
        )
        if status == "limit":
            raise budget.limit()
        return None if x is None else Column((ray or x).tolist(), ray is None)

    heaviest = max(weights)
    direction = Column([heaviest if weight == 1 else 1 for weight in weights], False, 1)
    proposed = [
        direction if not is_point and vector == direction.vector else Column(vector, is_point)
        for vector, is_point in face.proposed_basis
    ]
    if len(proposed) > max(size, MOST_ROWS_TO_INVERT) and (
        terms := _basic_terms(face.target, proposed, budget)
    ):
        return terms
    lowerings = [Column([0] * k + [-1] + [0] * (size - k - 1), False) for k in range(size)]
    start = best([0] * size, None)
    assert start is not None, "the face of a point of the relaxation is empty"
    columns = [*proposed, start, *lowerings, direction]
    return SeparationLP(face.target, columns, budget).solve(lambda inequality: best(*inequality))


def _basic_terms(target: list[Exact], basis: list[Column], budget: Budget) -> list[Term] | None:
    """The terms of a basis, if they reach the target at no cost. That takes one linear system."""
    size, numbers = len(basis), np.arange(len(basis))
    entries = Rationals([entry for each in basis for entry in (*each.vector, int(each.is_point))])
    side, every = Rationals([*target, 1]), np.ones(size, dtype=bool)
    rows = Rows.from_entries(
        size, np.tile(numbers, size), numbers.repeat(size), entries, side, side
    )
    weights = Factors(rows, every, every, budget).solve(side, budget).in_lowest_terms(budget)
    used = [(mpq(weight), basis[k]) for k, weight in weights.terms().items()]
    if any(weight < 0 or each.cost for weight, each in used) or rows.times(weights) != side:
        return None
    return [Term(weight, each.vector, each.is_point) for weight, each in used]
