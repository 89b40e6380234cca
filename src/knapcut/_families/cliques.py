"""What probing finds: cliques of 0-1 variables, implied bounds, and tighter bounds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.origins import CliqueOrigin, ProbingOrigin, Step
from knapcut._families.protocol import Round
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.families.implications import CliqueSearch, implied_bounds
from knapcut._kernels.families.probing import Prober
from knapcut._kernels.model.rows import Variables
from knapcut._rows.protocol import Findings

FRACTIONAL = 1e-5
MOST_CUTS = 5000
"""Of each kind, in a round."""
SHARES = 10, 2
"""Of a task's allowance: for the fractional variables, and for going on with all the others."""
WORK_PER_CUT = 30_000


@dataclass(frozen=True)
class _Reasons:
    """The steps from a literal to some bounds. They are traced back only if they are read."""

    prober: Prober
    literal: int
    ends: list[int]

    def __iter__(self) -> Iterator[Step]:
        for side, columns in self.prober.explain(self.literal, self.ends):
            yield _step(side, columns)


def _step(side: int, columns: list[int]) -> Step:
    return side // 2, 1 if side % 2 else -1, tuple(columns)


class CliqueFamily:
    name = "clique"

    def __init__(self) -> None:
        self._prober: Prober | None = None
        self._bounds: object = None
        self._next = 0

    def separate(self, round: Round) -> Findings:
        relaxation, x, deadline = round.relaxation, round.point, round.effort.deadline
        model, budget = relaxation.model._arrays, Budget(deadline, SHARES[0] * round.effort.work)
        prober = self._prober = self._prober or Prober(model.rows, model.integer)
        self._width = model.width
        if not model.integer.any() or prober.is_infeasible:
            return Findings()
        if self._bounds != (bounds := (relaxation.lower, relaxation.upper)):
            prober.take_bounds(Variables(*bounds, model.integer), budget)
            self._bounds = bounds
        away = np.abs(x - np.rint(x)) * model.integer
        fractional = np.argsort(-away, kind="stable")[: np.count_nonzero(away > FRACTIONAL)]
        is_unfinished = prober.probe_columns(fractional, budget) < len(fractional)
        sweep = Budget(deadline, SHARES[1] * round.effort.work)
        self._next += prober.probe_columns(np.arange(self._next, model.width), sweep)
        fixings = deadline.watch(prober.take_fixings())
        findings = Findings(bounds=[self._fixing(prober, *each) for each in fixings])
        search = Budget(deadline, SHARES[0] * round.effort.work)
        if prober.is_infeasible:
            findings.cuts.append(findings.bounds.pop())
        else:
            implied = sorted(implied_bounds(prober, x, search).items(), key=lambda it: -it[1][0])
            cliques = CliqueSearch(prober, x, search).run(MOST_CUTS)
            findings.cuts += [self._clique(prober, literals) for literals in cliques]
            implied = [it for it in implied if not away[it[0] // 2] > FRACTIONAL or not cliques]
            findings.cuts += [
                self._implied(prober, end, *it[1:]) for end, it in implied[:MOST_CUTS]
            ]
        findings.unfinished = int(is_unfinished or self._next < model.width or search.exhausted)
        findings.work = budget.spent + sweep.spent + search.spent + 20 * model.width
        findings.work += WORK_PER_CUT * (len(findings.cuts) + len(findings.bounds))
        if not (model.integer & (relaxation.upper.floats() - relaxation.lower.floats() == 1)).any():
            findings.skipped["no variable is 0-1"] += model.height
        return findings

    def _fixing(self, prober: Prober, end: int, bound: float, probed: int, side: int) -> Cut:
        terms = [(end // 2, 1 if end % 2 else -1)] * (end >= 0)
        top, bottom = bound.as_integer_ratio() if terms else (-1, 1)
        values = [sign * bottom for _, sign in terms]
        cut = Cut._from_whole(self._width, [j for j, _ in terms], values, top)
        if probed < 0:
            origin = ProbingOrigin(None, ((_step(side, [j for j, _ in terms]),),))
        else:
            origin = self._by_cases(prober, probed, [end] * (end >= 0))
        return cut._labelled(self.name, origin)

    def _by_cases(self, prober: Prober, j: int, ends: list[int]) -> ProbingOrigin:
        return ProbingOrigin(j, tuple(_Reasons(prober, 2 * j + value, ends) for value in (0, 1)))

    def _implied(self, prober: Prober, end: int, j: int, at_zero: float, at_one: float) -> Cut:
        terms = [(end // 2, 1 if end % 2 else -1), (j, mpq(at_zero) - mpq(at_one))]
        cut = Cut._from_terms(self._width, terms, mpq(at_zero))
        return cut._labelled(self.name, self._by_cases(prober, j, [end]))

    def _clique(self, prober: Prober, literals: list[int]) -> Cut:
        literals.sort()
        signs = [1 if literal % 2 else -1 for literal in literals]
        columns = [literal // 2 for literal in literals]
        cut = Cut._from_whole(self._width, columns, signs, 1 - signs.count(-1))
        reasons = tuple(_Reasons(prober, literal, literals) for literal in literals)
        return cut._labelled(self.name, CliqueOrigin(reasons))
