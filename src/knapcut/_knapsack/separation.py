"""Algorithm 1 of Fukasawa and Goycoolea: exact separation from a mixed-integer knapsack set."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._errors import LimitReached
from knapcut._fenchel.exact_lp import Column, Inequality, Term, generate_rows
from knapcut._kernels.budget import Budget
from knapcut._kernels.small_systems import solve_whole
from knapcut._kernels.standard_form import equal_places, first_outside, fractional_places
from knapcut._knapsack import kernel
from knapcut._knapsack.combination import expand_terms
from knapcut._knapsack.dependent_rounding import round_dependently
from knapcut._knapsack.face import LARGEST_SCALE, Face, Proposal, Shape
from knapcut._knapsack.standard_form import StandardForm
from knapcut._numbers import Exact, clear_denominators, dot, to_floats

LIFTING_WORK = 2_000_000_000
"""After this much work, variables at their lower bound keep the coefficient 0 (Proposition 2)."""
INSIDE_TOLERANCE = 1e-12
HAIR = 10**6


def separate(
    form: StandardForm, shape: Shape, x: Sequence[Exact], budget: Budget
) -> Cut | list[Term]:
    """A valid cut that x violates, or points and rays that sum to x."""
    if form.is_empty:
        return Cut._from_terms(form.size, [], -1)
    if (j := first_outside(x, form.lower, form.upper)) >= 0:
        term, rhs = ((j, -1), -form.lower[j]) if x[j] < form.lower[j] else ((j, 1), form.upper[j])
        return _deeper_than(Cut._from_terms(form.size, [term], rhs), form, shape, x, budget)
    z = form.to_standard(x)
    slack = form.knapsack.capacity - dot(form.knapsack.weights, z)
    if slack < 0:
        return _deeper_than(form.row_cut(), form, shape, x, budget)
    if not any(form.integer[j] and x[j].denominator != 1 for j in form.idle):
        fractional = fractional_places(z, form.columns, form.integer)
        if terms := round_dependently(form, x, z, fractional, slack):
            return terms

    at_lower, at_upper = (
        equal_places(z, form.knapsack.lowers),
        equal_places(z, form.knapsack.uppers),
    )
    face = Face(shape, at_lower, at_upper)
    found = _separate_from_face(face, face.restrict(z), z, budget)
    if isinstance(found, Inequality):
        return form.to_cut(found)
    return expand_terms(form, face, found, x, z, budget)


def _deeper_than(
    shallow: Cut, form: StandardForm, shape: Shape, x: Sequence[Exact], budget: Budget
) -> Cut:
    """An LP solver's point often misses a bound or the row by a rounding error. That inequality is
    a correct answer, but no useful one, so a cut for the nearest point within the bounds is tried.
    """
    if shallow._violation(x) * HAIR > max(map(abs, shallow.values)):
        return shallow
    z = form.to_standard(
        [min(max(v, low), high) for v, low, high in zip(x, form.lower, form.upper, strict=True)]
    )
    with suppress(LimitReached):
        face = Face(
            shape, equal_places(z, form.knapsack.lowers), equal_places(z, form.knapsack.uppers)
        )
        if face.moving and (face.knapsack.capacity >= 0 or None in face.knapsack.lowers):
            lifted = _lift_proposal(face, _propose(face, face.restrict(z), budget), z, budget)
            if lifted and (cut := form.to_cut(lifted))._violation(x) > 0:
                return cut
    return shallow


def _lift_proposal(
    face: Face, proposal: Proposal | None, z: list[Exact], budget: Budget
) -> Inequality | None:
    if proposal and proposal.status == "cut" and (guess := face.recognize(proposal.coefficients)):
        lifted = face.lift(guess, budget, optional_work=LIFTING_WORK)
        if lifted and dot(lifted.coefficients, z) > lifted.rhs:
            return lifted
    return None


def _separate_from_face(
    face: Face, target: list[Exact], z: list[Exact], budget: Budget
) -> Inequality | list[Term]:
    """A lifted inequality of the whole knapsack, or terms in the face's variables."""
    if not target:
        return [Term(mpq(1), (), True)]
    proposal = _propose(face, target, budget)
    if lifted := _lift_proposal(face, proposal, z, budget):
        return lifted
    if (
        proposal
        and proposal.status == "inside"
        and (terms := _confirm_inside(face, target, proposal))
    ):
        return terms
    found = _generate_exactly(face, target, proposal, budget)
    if not isinstance(found, Inequality):
        return found
    divisor = math.gcd(*found.coefficients)
    coefficients = [value // divisor for value in found.coefficients]
    lifted = face.lift(coefficients, budget, optional_work=LIFTING_WORK)
    assert lifted is not None
    return lifted


def _propose(face: Face, target: list[Exact], budget: Budget) -> Proposal | None:
    """The floating-point LP's answer, or None where doubles cannot hold the data."""
    scaled = to_floats(target)
    if face.fluid_unit > LARGEST_SCALE or max(map(abs, scaled.tolist())) > float(LARGEST_SCALE):
        return None
    if 1 in face.knapsack.weights:
        scaled /= face.scales()
    try:
        proposal = face.propose(scaled, np.empty((0, len(target))), INSIDE_TOLERANCE, budget)
    except OverflowError:
        return None
    if proposal.status == "limit":
        raise LimitReached
    return None if proposal.status == "failed" else proposal


def _confirm_inside(face: Face, target: list[Exact], proposal: Proposal) -> list[Term] | None:
    """Solves the proposed basis on whole numbers. Usually its weights are the proof already."""
    size, generated, columns = len(target), proposal.generated.tolist(), []
    scales = face.whole_scales()
    for k in proposal.basis.tolist():
        if k < size:
            columns.append(_lowering(k, size))
        elif k == size:
            columns.append(Column(scales, False, 1))
        elif column := _recover(face.knapsack, generated[k - size - 1], scales):
            columns.append(column)
    side, scale = clear_denominators([*target, 1])
    solved = solve_whole([[*column.vector, column.is_point] for column in columns], side)
    if solved is None or min(solved[0]) < 0:
        return None
    used = [
        (mpq(top, solved[1] * scale), column)
        for top, column in zip(solved[0], columns, strict=True)
        if top
    ]
    if any(column.cost for _, column in used):
        return None
    return [Term(weight, column.vector, column.is_point) for weight, column in used]


def _lowering(k: int, size: int) -> Column:
    return Column([0] * k + [-1] + [0] * (size - k - 1), False)


def _generate_exactly(
    face: Face, target: list[Exact], proposal: Proposal | None, budget: Budget
) -> Inequality | list[Term]:
    knapsack, size = face.knapsack, len(target)
    direction = face.whole_scales()
    columns = [_lowering(k, size) for k in range(size)]
    columns.append(Column(direction, False, 1))

    # The target lies below any one point plus a multiple of the direction.
    start = Column(knapsack.any_point(), True)
    shortfalls = [mpq(t - s) / d for t, s, d in zip(target, start.vector, direction, strict=True)]
    left_out = shortfalls.index(max(shortfalls)) if max(shortfalls) > 0 else size
    bases = [[*columns[:left_out], *columns[left_out + 1 :], start]]
    if proposal:
        chosen = sorted(proposal.basis.tolist())
        rows = {k: proposal.generated[k - size - 1].tolist() for k in chosen if k > size}
        recovered = [_recover(knapsack, row, direction) for row in rows.values()]
        generated = [column for column in recovered if column]
        bases.insert(0, [columns[k] for k in chosen if k <= size] + generated)
        columns += generated

    def oracle(inequality: Inequality) -> Column | None:
        outcome = kernel.maximize(
            knapsack, inequality.coefficients, budget, wanted=inequality.rhs + 1
        )
        if outcome.status == "limit":
            raise LimitReached
        return Column(outcome.vector, outcome.status == "optimal") if outcome.vector else None

    return generate_rows(target, [*columns, start], bases, oracle, budget)


def _recover(
    knapsack: kernel.StandardKnapsack, row: list[float], scales: list[int]
) -> Column | None:
    """The exact point or ray that a floating-point column stands for, if it is feasible."""
    *coordinates, is_point = row
    if not all(map(math.isfinite, coordinates)):
        return None
    if is_point:
        point = [
            round(value) if scale == 1 else int(round(mpq(value) * scale))
            for value, scale in zip(coordinates, scales, strict=True)
        ]
        return Column(point, True) if knapsack.contains(point) else None
    # The oracle's rays trade one riser against one sinker, at equal weight.
    riser, sinker = coordinates.index(max(coordinates)), coordinates.index(min(coordinates))
    if riser == sinker or knapsack.uppers[riser] is not None or knapsack.lowers[sinker] is not None:
        return None
    ray = [0] * len(coordinates)
    ray[riser], ray[sinker] = knapsack.weights[sinker], -knapsack.weights[riser]
    return Column(ray, False)
