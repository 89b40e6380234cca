"""The preset `all`: every strong family, with work shared by how much each moves the bound.

Cheap families start, and dearer ones join when the bound stalls. After each solve, a family gains
the duals of its new cuts times their violations. One that gains at least as much for its work as
the whole loop does has a turn in every round. Work is counted, so the result is reproducible.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.origins import rank_of
from knapcut._core.stalling import Stalling
from knapcut._families.cliques import CliqueFamily
from knapcut._families.enumeration import EnumerationFamily
from knapcut._families.knapsack import KnapsackFamily
from knapcut._families.protocol import Round
from knapcut._families.quick_rounding import AggregatedRounding, TableauRounding
from knapcut._families.selection import Selection
from knapcut._families.splits import SplitFamily
from knapcut._families.strong_branching import StrongBranching
from knapcut._families.zero_half import ZeroHalf
from knapcut._rows.aggregation import AggregatedRows
from knapcut._rows.protocol import Findings

OPENING_WORK, OPENING_STALL = 60_000_000, (3, 0.005)
"""Exact separation of the model's rows goes alone until then, so a tiny limit loses nothing."""
STAGE_STALL = 4, 0.02
"""The next stage begins when this many rounds have brought no more than this share of all gain."""
LONGEST_STAGE = 5
"""In rounds, on average. A bound that creeps at a steady pace does not stall for long."""
FINAL_STALL = 30, 1e-4
"""The same: then enumeration takes longer lists, or the preset ends."""
STAGES_PER_RANK = 6
"""Cuts of a low rank are sparse and stable, so splits build on a higher one only this often."""
RANK_MARGIN = 12
"""No cut's rank is further above those that splits build on."""
MEMORY = 0.7
"""The weight of a record, beside its last turn."""
LEAST_SHARE = 0.04
"""Of a round's work, for a family that gains nothing."""
IDLE_PACE = 0.5
"""Turns in a round, while no family gains."""
LEAST_WORK = 1_000_000
"""The allowance for one task, unless a tenth of the last LP solve is more."""
FIRST_SOLVE = 4
"""It takes about this many times as long as later ones."""
SHARE = 10
"""Of a task's allowance, for a turn of exact separation on sums or on point lists."""
LEAST_WORK_PER_SUM = 300_000
WORK_PER_ROUND, WORK_PER_ENTRY = 2_000_000, 2000
"""What the loop's own code costs; and what a cut costs in later solves."""
MOST_EFFORT = 4
"""Rounds without a cut double the allowance this many times, before the preset ends."""


@dataclass(eq=False, kw_only=True)
class _Record:
    gain: float = 0
    work: float = 0

    def fade(self) -> None:
        self.gain, self.work = MEMORY * self.gain, MEMORY * self.work

    @property
    def efficiency(self) -> float:
        return self.gain / (self.work or 1)


@dataclass(eq=False)
class _Member(_Record):
    name: str
    stage: int
    """At which it joins."""
    separate: Callable[[Round], Findings]
    debt: float = 0
    """What is left of its last turn's work. It has its next turn when that is paid off."""
    last_work: int = 0
    last_cuts: list[tuple[Cut, float]] = field(default_factory=list)
    """With their violations."""


class Portfolio:
    name = "all"

    def __init__(self, point_limit: int, opening_work: int = OPENING_WORK) -> None:
        self._opening_work, self._opening = opening_work, Stalling(*OPENING_STALL)
        self._opening_rounds = 0
        self._enumeration, self._aggregated = EnumerationFamily(point_limit), AggregatedRows()
        splits = SplitFamily(lambda cut: rank_of(cut) <= self._stage // STAGES_PER_RANK)
        self._members = [
            _Member("knapsack", 0, KnapsackFamily().separate),
            _Member("clique", 0, CliqueFamily().separate),
            _Member("mir", 0, AggregatedRounding("mir", of_model=True).separate),
            _Member("mir", 0, AggregatedRounding("mir").separate),
            _Member("gmi", 0, TableauRounding().separate),
            _Member("zero-half", 0, ZeroHalf().separate),
            _Member("split", 1, partial(splits.search, most_reductions=3)),
            _Member("split", 1, StrongBranching().separate),
            _Member("knapsack", 1, self._separate_aggregated),
            _Member("enumeration", 2, self._enumerate),
        ]
        self._selection, self._loop = Selection(), _Record()
        self._stage = self._effort = self._last_work = 0
        self._work_per_sum: float = LEAST_WORK_PER_SUM
        self._at_stage, self._overall = Stalling(*STAGE_STALL), Stalling(*FINAL_STALL)

    def _separate_aggregated(self, round: Round) -> Findings:
        count = self._aggregated.most_sums = 1 + int(SHARE * round.effort.work / self._work_per_sum)
        findings = self._aggregated.separate(round.relaxation, round.effort, KnapsackFamily.name)
        self._work_per_sum = max(findings.work / count, LEAST_WORK_PER_SUM)
        return findings

    def _enumerate(self, round: Round) -> Findings:
        findings = self._enumeration.separate_at_limit(round, SHARE * round.effort.work)
        if not findings.cuts:
            self._enumeration.raise_limit()
        return findings

    def separate(self, round: Round) -> Findings:
        self._opening_work -= WORK_PER_ROUND + round.relaxation.work()
        if self._opening_work > 0 and not self._opening.has_stalled(round.relaxation.value):
            with round.ledger.timing(KnapsackFamily.name):
                findings = KnapsackFamily().separate(round)
            self._opening_work -= findings.work
            if findings.cuts:
                self._opening_rounds += 1
                return findings
        self._opening_work = 0
        return self._share(round)

    def _share(self, round: Round) -> Findings:
        value, number = round.relaxation.value, round.number - self._opening_rounds
        if self._overall.has_stalled(value):
            if not self._enumeration.raise_limit():
                return Findings(has_stalled=True)
            self._overall.restart()
        if self._at_stage.has_stalled(value) or number >= LONGEST_STAGE * (self._stage + 1):
            self._stage += 1
            self._at_stage.restart()
        self._learn(round)
        findings, waiting = Findings(), self._present()
        while not (findings.cuts or findings.bounds or round.effort.deadline.expired()):
            if not (waiting or (waiting := self._try_harder(round))):
                break
            least = max(0, min(member.debt / (member.last_work or 1) for member in waiting))
            due = [member for member in waiting if member.debt / (member.last_work or 1) <= least]
            waiting = [member for member in waiting if member not in due]
            findings.include(self._take_turns(round, due))
        self._last_work = findings.work + self._lp_work(round) + WORK_PER_ROUND
        self._loop.work += self._last_work
        return findings

    def _present(self) -> list[_Member]:
        return [member for member in self._members if member.stage <= self._stage]

    def _try_harder(self, round: Round) -> list[_Member]:
        """No family has found a cut. Returns those that have another turn."""
        if self._stage < max(member.stage for member in self._members):
            self._stage += 1
            return [member for member in self._members if member.stage == self._stage]
        if self._effort >= MOST_EFFORT and not self._enumeration.raise_limit():
            return []
        self._effort += 1
        top = max(map(rank_of, round.relaxation.cuts), default=0)
        self._stage = max(self._stage + STAGES_PER_RANK, top * STAGES_PER_RANK * (self._effort > 2))
        return self._present()

    def _learn(self, round: Round) -> None:
        relaxation = round.relaxation
        multipliers = relaxation.multipliers()[relaxation.model._arrays.height :].tolist()
        duals = dict(zip(map(id, relaxation.cuts), multipliers, strict=True))
        for member in self._members:
            gain = sum(abs(duals.get(id(cut), 0)) * by for cut, by in member.last_cuts)
            member.gain, member.last_cuts = member.gain + gain, []
            self._loop.gain += gain
        usual = self._loop.efficiency
        for member in self._members:
            pace = member.efficiency / usual if usual else IDLE_PACE
            member.debt -= max(LEAST_SHARE * self._last_work, pace * member.last_work)
        self._loop.fade()

    def _lp_work(self, round: Round) -> int:
        return round.relaxation.work() // (1 if round.number else FIRST_SOLVE)

    def _take_turns(self, round: Round, members: list[_Member]) -> Findings:
        work = max(LEAST_WORK << min(self._effort, MOST_EFFORT), self._lp_work(round) // 10)
        turn = replace(round, effort=round.effort._replace(work=work))
        total, owners = Findings(), dict[int, _Member]()
        top = RANK_MARGIN + self._stage // STAGES_PER_RANK
        for member in members:
            if not round.effort.deadline.expired():
                with round.ledger.timing(member.name):
                    findings = member.separate(turn)
                member.fade()
                member.debt = member.last_work = findings.work
                member.work += findings.work
                cuts = [cut for cut in findings.cuts if rank_of(cut) <= top]
                owners |= dict.fromkeys(map(id, cuts), member)
                total.include(
                    Findings(
                        cuts,
                        work=findings.work,
                        bounds=findings.bounds,
                        hard_rows=findings.hard_rows,
                    )
                )
        total.cuts = self._selection.choose(total.cuts, round)
        for cut in total.cuts:
            if owner := owners.get(id(cut)):
                size = np.abs(cut._row.values.floats()).max(initial=0)
                owner.last_cuts.append((cut, cut._depth(round.point) * size))
                owner.work += WORK_PER_ENTRY * len(cut._row.values)
        return total
