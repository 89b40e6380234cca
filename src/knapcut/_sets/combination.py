"""Turns terms that prove a point inside a face into points and rays of the given knapsack."""

import math
from collections.abc import Callable, Sequence

from gmpy2 import mpq

from knapcut._core.numbers import Exact, dot
from knapcut._kernels.core.budget import Budget
from knapcut._sets.exact_lp import Term
from knapcut._sets.standard_form import Face, StandardForm

WORK_PER_ENTRY = 50
"""Of copying a term, in nanoseconds."""


def expand_terms(
    form: StandardForm,
    face: Face,
    terms: list[Term],
    x: Sequence[Exact],
    z: Sequence[Exact],
    budget: Budget,
) -> list[Term]:
    terms = _replace_unit_rays(form, face, terms)
    sink = face.sink
    corner: list[Exact] = [0] * len(z)
    for k in face.full + face.followers:
        corner[k] = form.uppers[k]
    terms = [_embed(face, term, corner) for term in terms]
    for k in face.followers:
        if sink is not None and form.lowers[k] is None:
            _shift(terms, -z[k], lambda term: -term.vector[sink], {sink: 1, k: -1}, budget)

    def leftover(term: Term) -> Exact:
        return form.capacity * term.is_point - dot(form.weights, term.vector)

    for k in face.slacks:
        _shift(terms, z[k], leftover, {k: 1}, budget)
    terms = [
        Term(weight, form.from_standard(vector, is_point=is_point), is_point)
        for weight, vector, is_point in terms
    ]
    for j in form.idle:
        value = int(math.floor(x[j])) if form.integer[j] else x[j]
        for term in terms:
            term.vector[j] = value * term.is_point  # type: ignore[index]
        _shift(terms, x[j] - value, lambda term: int(term.is_point), {j: 1}, budget)
    return terms


def _replace_unit_rays(form: StandardForm, face: Face, terms: list[Term]) -> list[Term]:
    """Lowering a variable is no ray where it has a lower bound: some terms drop it instead."""
    kept, surplus = [], {}
    for term in terms:
        k = None if term.is_point or max(term.vector) > 0 else term.vector.index(min(term.vector))
        if k is not None and form.lowers[face.moving[k]] is not None:
            surplus[k] = -term.weight * term.vector[k]
        else:
            kept.append(term)
    for k, amount in surplus.items():
        _shift(kept, amount, lambda term: term.vector[k], {k: -1}, Budget())  # noqa: B023
    return [term for term in kept if term.is_point or any(term.vector)]


def _embed(face: Face, term: Term, corner: list[Exact]) -> Term:
    vector: list[Exact] = corner.copy() if term.is_point else [0] * len(corner)
    for k, value in zip(face.moving, term.vector, strict=True):
        vector[k] = value
    return Term(term.weight, vector, term.is_point)


def _shift(
    terms: list[Term],
    amount: Exact,
    room: Callable[[Term], Exact],
    direction: dict[int, int],
    budget: Budget,
) -> None:
    """Moves the sum of the terms by `amount` along a direction.

    Each term moves by all of its `room` or not at all, so whole vectors stay form. The last one
    to move is split in two.
    """
    for place, term in enumerate(terms):
        if not amount:
            return
        budget.require(WORK_PER_ENTRY * len(term.vector))
        if (step := room(term)) > 0:
            weight = min(term.weight, mpq(amount) / step)
            vector = list(term.vector)
            for k, sign in direction.items():
                vector[k] += sign * step
            amount -= weight * step
            terms[place] = Term(weight, vector, term.is_point)
            if weight < term.weight:
                terms.append(term._replace(weight=term.weight - weight))
    assert not amount
