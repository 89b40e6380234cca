"""The preset `all`: every strong family, with work shared by how much each moves the bound.

Cheap families start, and dearer ones join when the bound stalls. After each solve, a family gains
the duals of its new cuts times their violations. Work is counted, so the result is reproducible.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from knapcut._core.cut import Cut
from knapcut._core.numbers import to_float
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
from knapcut._rows.aggregation import AggregatedRows
from knapcut._rows.protocol import Findings

STAGE_STALL = 4, 0.02
"""The next stage begins when this many rounds have brought no more than this share of all gain."""
FINAL_STALL = 30, 1e-4
"""The same: then enumeration takes longer lists, or the preset ends."""
MEMORY = 0.7
"""The weight of a family's record, beside its last turn."""
LEAST_SHARE = 0.04
"""Of the best family's work, for one that gains nothing."""
LEAST_WORK = 1_000_000
"""The allowance for one task, unless a tenth of the last LP solve is more."""
WORK_PER_ENTRY = 2000
"""What a cut costs in later solves."""
MOST_EFFORT = 4
"""Rounds without a cut double the allowance this many times, before the preset ends."""
ENUMERATION_SHARE = 10
STAGES = 0, 0, 0, 0, 1, 1, 1, 0
PACE = 1
POWER=1
IDLE=.5
WORK_PER_ROUND=2_000_000


@dataclass
class _Member:
    separate: Callable[[Round], Findings]
    stage: int
    credit: float = 0
    last_work: float = 0
    gain: float = 0
    work: float = 0
    last_cuts: list[tuple[Cut, float]] = field(default_factory=list)
    """With their violations."""

    @property
    def efficiency(self) -> float:
        return self.gain / (self.work or 1)


class Portfolio:
    name = "all"

    def __init__(self, point_limit: int) -> None:
        self._enumeration, self._aggregated = EnumerationFamily(point_limit), AggregatedRows()
        self._splits, self._selection = SplitFamily(self._is_below_rank), Selection()
        families: tuple[Callable[[Round], Findings], ...] = (
            KnapsackFamily().separate,
            CliqueFamily().separate,
            AggregatedRounding("mir").separate,
            TableauRounding().separate,
            partial(self._splits.search, most_reductions=3),
            self._separate_aggregated,
            self._enumerate,
            StrongBranching().separate,
        )
        self._members = [_Member(*pair) for pair in zip(families, STAGES, strict=True)]
        self._stage = self._effort = self._pace = 0
        self._gain = self._work = 0.0
        self._at_stage, self._overall = Stalling(*STAGE_STALL), Stalling(*FINAL_STALL)

    def _is_below_rank(self, cut: Cut) -> bool:
        """Cuts of a low rank are sparse and stable, so splits go up one rank in each stage."""
        return rank_of(cut) <= self._stage

    def _separate_aggregated(self, round: Round) -> Findings:
        return self._aggregated.separate(round.relaxation, round.effort, KnapsackFamily.name)

    def _enumerate(self, round: Round) -> Findings:
        findings = self._enumeration.separate_at_limit(round, ENUMERATION_SHARE * round.effort.work)
        if not findings.cuts:
            self._enumeration.raise_limit()
        return findings

    def separate(self, round: Round) -> Findings:
        value = round.relaxation.value
        if self._overall.has_stalled(value):
            if not self._enumeration.raise_limit():
                return Findings(has_stalled=True)
            self._overall.restart()
        if self._at_stage.has_stalled(value):
            self._stage += 1
            self._at_stage.restart()
        self._learn(round)
        findings = self._take_turns(round, every=False)
        while not (findings.cuts or findings.bounds or round.effort.deadline.expired()):
            if self._effort >= MOST_EFFORT and not self._enumeration.raise_limit():
                break
            top = max(map(rank_of, round.relaxation.cuts), default=0)
            self._stage, self._effort = (
                max(self._stage + 1, top * (self._effort > 1)),
                self._effort + 1,
            )
            findings.include(self._take_turns(round, every=True))
        return findings

    def _learn(self, round: Round) -> None:
        relaxation = round.relaxation
        multipliers = relaxation.multipliers()[relaxation.model._arrays.height :].tolist()
        duals = dict(zip(map(id, relaxation.cuts), multipliers, strict=True))
        self._gain *= MEMORY
        for member in self._members:
            gain = sum(abs(duals.get(id(cut), 0)) * by for cut, by in member.last_cuts)
            member.gain, member.last_cuts, self._gain = member.gain + gain, [], self._gain + gain
        for member in self._members:
            lead = member.efficiency * self._work / self._gain if self._gain else IDLE
            member.credit += max(LEAST_SHARE * self._pace, member.last_work * (PACE * lead)**POWER)

    def _take_turns(self, round: Round, *, every: bool) -> Findings:
        lp_work = round.relaxation.work()
        work = max(LEAST_WORK << min(self._effort, MOST_EFFORT), lp_work // 10)
        turn = replace(round, effort=round.effort._replace(work=work))
        members = [member for member in self._members if member.stage <= self._stage]
        total, owners = Findings(), dict[int, _Member]()
        for member in members:
            if (every or member.credit >= 0) and not round.effort.deadline.expired():
                findings = member.separate(turn)
                member.credit, member.last_work = -findings.work, findings.work
                member.gain, member.work = (
                    MEMORY * member.gain,
                    MEMORY * member.work + findings.work,
                )
                owners |= dict.fromkeys(map(id, findings.cuts), member)
                total.include(Findings(findings.cuts, work=findings.work, bounds=findings.bounds))
        total.cuts = self._selection.choose(total.cuts, round)
        for cut in total.cuts:
            if id(cut) in owners:
                size = to_float(max(map(abs, cut._row.values.floats()), default=0))
                owners[id(cut)].last_cuts.append((cut, cut._depth(round.point) * size))
                owners[id(cut)].work += WORK_PER_ENTRY * len(cut._row.values)
        self._work = MEMORY * self._work + total.work + lp_work + WORK_PER_ROUND
        self._pace = total.work + lp_work + WORK_PER_ROUND
        return total
