"""The cutting-plane loop: solve, separate, add, until no family finds a cut."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from knapcut._closure.master import Master
from knapcut._closure.result import Closure, Progress, Status
from knapcut._families.integer_bounds import IntegerBounds
from knapcut._families.protocol import Family, Round
from knapcut._families.rows import RowSet
from knapcut._kernels.budget import Deadline
from knapcut._lp import DualBound
from knapcut._model import Model
from knapcut._numbers import to_float, to_fraction

TOLERANCE = 1e-7
FIRST_WORK = 50_000_000
BOUND_AGREEMENT = 1e-7


@dataclass(frozen=True)
class Settings:
    row_sets: Sequence[RowSet]
    families: Sequence[Family]
    rounds: int | None
    deadline: Deadline
    map: Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
    progress: Callable[[Progress], object] | None


class Loop:
    def __init__(self, model: Model, settings: Settings, start: float) -> None:
        self.model, self.settings, self.start = model, settings, start
        self.families = [IntegerBounds(model), *settings.families]
        self.master = Master(model)
        self.relaxation = self.master.relaxation
        self.weakest = -self.master.sign * math.inf
        self.lp_bound: Fraction | float = self.weakest
        self.contradiction: DualBound | None = None
        self.has_ray = False
        self.rounds, self.work = 0, FIRST_WORK
        self.history: list[Progress] = []
        self.notes: list[str] = []
        self.found: Counter[str] = Counter()
        self.skipped: dict[str, Counter[str]] = {}

    def run(self) -> Status:
        deadline = self.settings.deadline
        while True:
            verdict = self.relaxation.solve(deadline)
            if verdict == "unbounded" and not self.has_ray and self._drop_objective():
                continue
            if verdict == "infeasible" and self._prove_infeasible():
                return "infeasible"
            if verdict != "optimal":
                return self._limit("the LP solver failed")
            if self.rounds == 0 and not self.has_ray:
                self.master.record_bound(deadline, thorough=True)
                self.lp_bound = self._best_bound()
            self._report()
            self.master.purge()
            if self.rounds == self.settings.rounds:
                return self._limit("the limit on rounds was reached")
            added = self._add_cuts()
            if added is None:
                return self._limit("")
            if not added:
                return self._converge()
            self.rounds += 1

    def _add_cuts(self) -> int | None:
        """The number of new cuts: 0 only if every family finished. None at the deadline."""
        settings = self.settings
        round = Round(
            self.rounds,
            self.relaxation,
            self.relaxation.point,
            settings.row_sets,
            TOLERANCE,
            self.work,
            settings.deadline,
            settings.map,
        )
        while True:
            cuts, unfinished = [], 0
            for family in self.families:
                findings = family.separate(round)
                cuts += findings.cuts
                unfinished += findings.unfinished
                self.found[family.name] += len(findings.cuts)
                self.skipped.setdefault(family.name, findings.skipped)
            if settings.deadline.expired():
                return None
            added = self.master.add(cuts)
            if unfinished > added:
                round.work = self.work = 2 * self.work
            if added or not unfinished:
                return added

    def _drop_objective(self) -> bool:
        """With rational data, cuts remove no ray. So the closure of an unbounded LP is unbounded
        unless it is empty, and a run without an objective tells which.
        """
        self.has_ray = self.relaxation.prove_unbounded(self.settings.deadline)
        if self.has_ray:
            self.relaxation.set_objective([mpq(0)] * len(self.model.objective), self.model.sense)
        return self.has_ray

    def _prove_infeasible(self) -> bool:
        self.contradiction = self.relaxation.prove_infeasible(self.settings.deadline)
        if self.contradiction and self.rounds == 0:
            self.lp_bound = -self.weakest
        return self.contradiction is not None

    def _converge(self) -> Status:
        if self.has_ray:
            return "unbounded"
        estimate = self.relaxation.value
        self.master.record_bound(self.settings.deadline, thorough=True)
        if abs(to_float(self._best_bound()) - estimate) <= BOUND_AGREEMENT * max(1, abs(estimate)):
            return "converged"
        return self._limit("exact arithmetic could not confirm the LP solver's value")

    def _limit(self, cause: str) -> Status:
        expired = self.settings.deadline.expired()
        if expired:
            cause = (
                "interrupted" if self.settings.deadline.cancelled else "the time limit was reached"
            )
        self.notes.append(cause)
        if not self.has_ray:
            self.master.record_bound(self.settings.deadline, thorough=not expired)
        return "limit"

    def _best_bound(self) -> Fraction | float:
        return to_fraction(self.master.best.value) if self.master.best else self.weakest

    def _report(self) -> None:
        estimate = self.weakest if self.has_ray else self.relaxation.value
        seconds = time.perf_counter() - self.start
        self.history.append(Progress(self.rounds, seconds, estimate, len(self.relaxation.cuts)))
        if self.settings.progress:
            self.settings.progress(self.history[-1])

    def result(self, status: Status) -> Closure:
        notes = list(self.notes)
        for name, skipped in self.skipped.items():
            if not self.found[name]:
                notes += [f"{name} skipped {count} rows: {why}" for why, count in skipped.items()]
        return Closure(
            status,
            self.lp_bound,
            -self.weakest if self.contradiction else self._best_bound(),
            self.master.cuts(),
            self.rounds,
            time.perf_counter() - self.start,
            tuple(notes),
            tuple(self.history),
            self.contradiction or self.master.best,
        )
