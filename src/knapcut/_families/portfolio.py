"""The preset `all`: the families take turns by the work that they have done."""

import os

from knapcut._families.enumeration import EnumerationFamily
from knapcut._families.knapsack import KnapsackFamily
from knapcut._families.lift_and_project import LiftAndProjectFamily
from knapcut._families.protocol import Findings, Round
from knapcut._origins import rank_of

STALL = float(os.environ.get("STALL", 0.01))
SHARE = float(os.environ.get("SHARE", 0.5))
V = os.environ.get("V")
import time


class Portfolio:
    name = "all"

    def __init__(self) -> None:
        self.knapsack, self.enumeration = KnapsackFamily(), EnumerationFamily()
        self.splits = LiftAndProjectFamily(
            lambda cut: cut.family != "lift-and-project" or rank_of(cut) < self.rank
        )
        self.rank = 2
        self.values: list[float] = []
        self.first: float | None = None
        self.credit = 0.0
        self.only_rows = True

    def separate(self, round: Round) -> Findings:
        value = round.relaxation.value
        self.first = value if self.first is None else self.first
        self.values.append(value)
        t0 = time.time()
        findings = self.knapsack.separate(round)
        stalled = len(self.values) > 5 and abs(value - self.values[-6]) <= STALL * abs(
            value - self.first
        )
        if self.only_rows and findings.cuts and not stalled:
            return findings
        if stalled:
            self.rank += not self.only_rows
            self.values = []
        self.only_rows = False
        t1 = time.time()
        splits = self.splits.separate(round)
        while (
            not splits.cuts
            and self.rank <= max(map(rank_of, round.relaxation.cuts), default=0)
            and not round.deadline.expired()
        ):
            self.rank += 1
            splits = self.splits.separate(round)
        findings.cuts += splits.cuts
        self.credit += SHARE * (findings.work + splits.work + round.relaxation.work())
        t2 = time.time()
        e = Findings()
        if self.credit > 0 or not findings.cuts:
            e = self.enumeration.separate(round)
            self.credit -= e.work
            findings.cuts += e.cuts
        if V:
            print(
                round.number,
                f"{value:.8g} rank {self.rank} lp {len(round.relaxation.cuts)} nz {sum(len(c.indices) for c in round.relaxation.cuts)} w {round.relaxation.work() / 1e9:.2f}| k {t1 - t0:.2f} {findings.work / 1e9:.2f}| s {len(splits.cuts)} {t2 - t1:.2f} {splits.work / 1e9:.2f}| e {len(e.cuts)} {time.time() - t2:.2f} {e.work / 1e9:.2f} {self.enumeration.limit} t={round.deadline.remaining():.1f}",
            )
        return findings
