"""Strengthened lift-and-project cuts: those of the splits on single variables."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats
from knapcut._families.membership import Membership
from knapcut._families.protocol import Round
from knapcut._rows.aggregation import CUT_BITS
from knapcut._rows.extension import Extension
from knapcut._rows.protocol import Findings

AWAY = 1e-3  # a variable nearer to a whole value gives an unstable cut
LEAST_DEPTH = 1e-6  # above the LP solver's tolerance, so that the cut moves its solution
CUTS_PER_ROUND, ENTRIES_PER_ROUND = 100, 150_000  # more slow the LP by more than they gain
SHARE = 20  # of a task's allowance, for one round


class LiftAndProjectFamily:
    """Cuts from the model's rows, and from the cuts in the LP that `builds_on` accepts."""

    name = "lift-and-project"

    def __init__(self, builds_on: Callable[[Cut], bool] = lambda cut: False) -> None:
        self.builds_on = builds_on
        self.next_turn: dict[int, int] = {}

    def extension(self, round: Round) -> Extension:
        cuts = [cut for cut in round.relaxation.binding_cuts() if self.builds_on(cut)]
        return Extension(round.relaxation.program(cuts), CUT_BITS)

    def separate(self, round: Round) -> Findings:
        if not (extension := self.extension(round)).fits_doubles:
            return Findings()
        membership = Membership(extension, round.point)
        return self.try_forms(membership, self.variables(membership, round), round)

    def variables(self, membership: Membership, round: Round) -> Iterator[Floats]:
        """The fractional ones as forms, first those that have waited longest."""
        columns, x = membership.columns.tolist(), membership.point
        away = (np.abs(x - np.rint(x)) * membership.extension.integer)[columns]
        places = np.flatnonzero(away > AWAY)
        turns = [self.next_turn.get(columns[k], -1) for k in places.tolist()]
        for k in places[np.lexsort((-away[places], turns))].tolist():
            self.next_turn[columns[k]] = round.number
            yield 1.0 * (np.arange(len(columns)) == k)

    def try_forms(self, membership: Membership, forms: Iterable[Floats], round: Round) -> Findings:
        findings, entries, start = Findings(), 0, membership.work
        for form in forms:
            cut = membership.cut(form, self.name, round.effort.deadline)
            if cut is not None and cut._depth(round.point) > LEAST_DEPTH:
                findings.cuts.append(cut)
                entries += len(cut._row.values)
            has_enough = len(findings.cuts) >= CUTS_PER_ROUND or entries >= ENTRIES_PER_ROUND
            if has_enough or round.effort.deadline.expired():
                break
            if membership.work - start > SHARE * round.effort.work:
                findings.unfinished = int(not findings.cuts)
                break
        findings.work, membership.work = membership.work, 0
        return findings
