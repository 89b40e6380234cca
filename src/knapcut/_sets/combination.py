"""Turns terms that prove a point inside a face into points and rays of the given knapsack."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from gmpy2 import mpq

from knapcut._core.numbers import Bound, Exact, dot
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
    lowest = [-math.inf if form.lowers[k] is None else 0 for k in face.moving]
    terms = drop_surplus(terms, lowest)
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


def drop_surplus(terms: list[Term], lower: Sequence[Bound]) -> list[Term]:
    """Lowering a variable is no ray where it has a lower bound: some terms drop it instead."""
    kept, surplus = [], dict[int, Exact]()
    for term in terms:
        k = None if term.is_point or max(term.vector) > 0 else term.vector.index(min(term.vector))
        if k is not None and lower[k] > -math.inf:
            surplus[k] = surplus.get(k, 0) - term.weight * term.vector[k]
        else:
            kept.append(term)
    for k, amount in surplus.items():
        _shift(kept, amount, partial(_height, k, lower[k]), {k: -1}, Budget())
    return [term for term in kept if term.is_point or any(term.vector)]


def _height(k: int, lower: Exact, term: Term) -> Exact:
    return term.vector[k] - lower * term.is_point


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
