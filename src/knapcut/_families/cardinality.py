"""Oğuz's valid cardinality cut (11), with his greedy choice of its variables.

With S1 the 0-1 variables at 1, let z1 be the greatest sum of the counted variables over the LP with
all of S1 at 1, and z2 that with one fewer. Then `r sum(S1) + sum(counted) <= r |S1| + floor(z1)`
for r = z2 - floor(z1). Both numbers are exact bounds from dual multipliers.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.errors import LimitReached
from knapcut._core.numbers import Rationals
from knapcut._core.origins import CardinalityOrigin, Terms
from knapcut._families.protocol import Round
from knapcut._kernels.core.budget import Deadline
from knapcut._lp import DualBound, Proof, Relaxation
from knapcut._rows.protocol import Findings

AT_BOUND = 1e-7  # well above the LP solver's tolerance
LEAST_VIOLATION = 1e-4  # a shallower cut is not worth its two auxiliary LPs
RATE_DENOMINATOR = 2**10  # r is rounded up to this, which keeps the coefficients short


class Growth(NamedTuple):
    """With a slack of s in the inequality, the objective is at most `value + slope * s`."""

    value: mpq | None
    """None if s = 0 is infeasible. So is every s > 0 then, unless the slope is positive."""
    slope: mpq
    multipliers: Terms


class CardinalityFamily:
    name = "cardinality"

    def __init__(self) -> None:
        self.auxiliary: Relaxation | None = None

    def separate(self, round: Round) -> Findings:
        model, point = round.relaxation.model, round.point
        arrays, unit = model._arrays, Rationals.full(len(point), 1)
        binary = arrays.integer & (arrays.lower.signs() == 0) & (arrays.upper.signs(unit) == 0)
        ones = np.flatnonzero(binary & (point >= 1 - AT_BOUND)).tolist()
        counted = np.flatnonzero(binary & (point > AT_BOUND) & (point < 1 - AT_BOUND)).tolist()
        if not counted:
            return Findings(
                skipped=Counter() if binary.any() else Counter({"no variable is 0-1": 1})
            )
        self.auxiliary = auxiliary = self.auxiliary or Relaxation(model)
        auxiliary.change_bounds(ones, [1] * len(ones), [1] * len(ones))
        first = _choose_counted(auxiliary, counted, point.tolist(), round.effort.deadline)
        auxiliary.set_bounds(arrays.lower, arrays.upper)
        cut = first and _complete(auxiliary, ones, counted, first, round.effort.deadline)
        return Findings([cut] if cut else [])


def count_variables(lp: Relaxation, counted: list[int]) -> None:
    """Makes the LP maximize their sum."""
    lp.set_objective(Rationals.from_terms(len(lp.lower), dict.fromkeys(counted, 1)), "max", mpq(0))


def _choose_counted(
    lp: Relaxation, counted: list[int], point: list[float], deadline: Deadline
) -> DualBound | None:
    """Drops variables from `counted` until floor(z1) is violated. Returns the bound z1."""
    while counted:
        count_variables(lp, counted)
        if lp.solve(deadline) != "optimal":
            return None
        least = sum(point[j] for j in counted) - LEAST_VIOLATION
        if math.floor(lp.value + AT_BOUND) < least:
            bound = lp.dual_bound(deadline)
            if bound and math.floor(bound.value) < least:
                return _exact(bound, deadline)
        best = lp.point
        counted.remove(max(counted, key=lambda j: best[j] / point[j]))
    return None


def _complete(
    lp: Relaxation, ones: list[int], counted: list[int], first: DualBound, deadline: Deadline
) -> Cut | None:
    size, most = len(lp.lower), int(math.floor(first.value))
    rate, price, otherwise = mpq(0), mpq(0), _terms(first)
    if ones:
        fewer = Cut._from_terms(size, [(j, 1) for j in ones], len(ones) - 1)
        second = growth(lp, fewer, deadline)
        if second is None or (second.value is None and second.slope > 0):
            return None
        if second.value is not None:
            rate = max(second.value - most, second.slope)
            rate = mpq(math.ceil(rate * RATE_DENOMINATOR), RATE_DENOMINATOR)
        price, otherwise = rate - second.slope, second.multipliers
    terms = [(j, rate) for j in ones] + [(j, 1) for j in counted]
    origin = CardinalityOrigin(tuple(ones), _terms(first), otherwise, price)
    return Cut._from_terms(size, terms, rate * len(ones) + most)._labelled("cardinality", origin)


def growth(lp: Relaxation, fewer: Cut, deadline: Deadline, rigorous: bool = True) -> Growth | None:
    """Problem P2: maximizes over an LP without cuts, with `fewer` as an equation."""
    row = fewer._row
    more = Cut._from_row(row.with_numbers(-row.values, row.lower, -row.upper))
    lp.add_cuts([fewer, more])
    try:
        verdict = lp.solve(deadline)
        if not rigorous:
            return Growth(mpq(lp.value), mpq(0), ()) if verdict == "optimal" else None
        is_empty = verdict == "infeasible"
        proof = lp.prove_infeasible(deadline) if is_empty else lp.dual_bound(deadline)
    finally:
        lp.remove_cuts(np.arange(2))
    if proof is None:
        return None
    bound = _exact(proof, deadline)
    of_cut = dict(bound.cut_multipliers)
    slope = of_cut.get(more, 0) - of_cut.get(fewer, 0)
    return Growth(None if is_empty else bound.value, slope, _terms(bound))


def _exact(proof: Proof, deadline: Deadline) -> DualBound:
    if not (isinstance(proof, DualBound) or proof.program.has_time_for_exact_pass(deadline)):
        raise LimitReached(deadline.cause())
    return proof.exact()


def _terms(bound: DualBound) -> Terms:
    return tuple(bound.row_multipliers.items())
