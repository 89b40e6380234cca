"""The cutting-plane loop: solve, separate, add, until no family finds a cut."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from knapcut._closure.fixing import Fixer, reduced_cost_cut
from knapcut._closure.master import Master
from knapcut._closure.proving import Witness, separate_exactly
from knapcut._closure.result import Closure, Evidence, Progress, Status
from knapcut._cut import Cut, CutoffCut
from knapcut._enumeration.system import POINT_LIMIT
from knapcut._errors import LimitReached
from knapcut._families.formulation import FormulationRows
from knapcut._families.integer_bounds import IntegerBounds
from knapcut._families.protocol import Family, Findings, Mapper, Round
from knapcut._families.rows import RowSet
from knapcut._kernels.budget import Budget, Deadline
from knapcut._lp import DualBound
from knapcut._lp.near_miss import near_miss_notes
from knapcut._model import Model
from knapcut._numbers import to_float, to_fraction

TOLERANCE = 1e-7
FIRST_WORK = 50_000_000
BOUND_AGREEMENT = 1e-7
FREE_PROOF_WORK = 40_000_000
PROOF_SHARE = 3
"""Unless asked to insist, proving gets the free work and one part in this many of the loop's."""


@dataclass(frozen=True)
class Settings:
    row_sets: Sequence[RowSet]
    families: Sequence[Family]
    deadline: Deadline
    rounds: int | None = None
    map: Mapper = map
    progress: Callable[[Progress], object] | None = None
    cutoff: mpq | None = None
    point_limit: int = POINT_LIMIT
    fixes_variables: bool = False
    prove: bool | None = None
    hulls: tuple[str, ...] = ()
    """The names of the row sets, if the families reach their hulls and go no further."""
    notes: tuple[str, ...] = ()


def run_loop(model: Model, settings: Settings, start: float) -> Closure:
    try:
        loop = Loop(model, settings, start)
    except LimitReached:
        weakest, seconds = (
            -math.inf if model.sense == "min" else math.inf,
            time.perf_counter() - start,
        )
        notes, evidence = ("the time limit was reached",), Evidence(model, (), None, None)
        return Closure("limit", weakest, weakest, (), 0, seconds, notes, _evidence=evidence)
    return loop.result(loop.run())


class Loop:
    def __init__(self, model: Model, settings: Settings, start: float) -> None:
        self.model, self.settings, self.start = model, settings, start
        self.master = Master(model, settings.deadline)
        self.integer_bounds = IntegerBounds(model)
        self.relaxation = self.master.relaxation
        self.weakest = -self.master.sign * math.inf
        self.lp_bound: Fraction | float = self.weakest
        self.contradiction: DualBound | None = None
        self.has_ray = False
        self.fixer = Fixer(self.relaxation) if settings.fixes_variables else None
        self.reduced_cost_cut: Cut | None = None
        self.rounds, self.allowance, self.work = 0, FIRST_WORK, 0
        self.has_converged = False
        self.proof_budget: Budget | None = None
        self.witness: Witness | None = None
        self.history: list[Progress] = []
        self.notes = list(settings.notes)
        self.found: Counter[str] = Counter()
        self.last_findings: dict[str, Findings] = {}

    def run(self) -> Status:
        try:
            while (status := self._step()) is None:
                pass
        except LimitReached as limit:
            return self._limit(str(limit))
        except MemoryError:
            pass  # outside this block, what the traceback held is free again
        else:
            return status
        return self._limit("the memory ran out")

    def _step(self) -> Status | None:
        """Solves the LP and tightens it. Returns a status if that is the end."""
        deadline = self.settings.deadline
        verdict = self.relaxation.solve(deadline)
        self._charge(self.relaxation.work())
        if verdict in ("infeasible", "unbounded"):
            exact = self.relaxation.decide(deadline)
            verdict = exact.status if exact else "limit"
            if exact and verdict == "infeasible" and self._is_infeasible(exact.bound):
                return "infeasible"
            if verdict == "unbounded":
                self._drop_objective()
                return None
        if verdict != "optimal":
            if self.history and not deadline.expired() and self.master.retreat():
                return None
            raise LimitReached("the LP solver failed")
        if not self.history and not self.has_ray:
            self.master.record_bound(deadline, thorough=True)
            self.lp_bound = self._best_bound()
        self._report()
        self.master.purge()
        if self.rounds == self.settings.rounds:
            raise LimitReached("the limit on rounds was reached")
        fixed = self._fix_variables()
        if self._is_past_cutoff():
            return "cutoff"
        if fixed:
            return None
        if not self._add_cuts() and (status := self._finish()):
            return status
        self.rounds += 1
        return None

    def _charge(self, work: int) -> None:
        self.work += work
        if self.proof_budget and self.proof_budget.charge(work):
            raise LimitReached

    def _fix_variables(self) -> bool:
        """Returns whether the LP solution has become infeasible."""
        if not self.fixer:
            return False
        cutoff, deadline = self.settings.cutoff, self.settings.deadline
        if cutoff is not None and not self.has_ray:
            bound = self.relaxation.dual_bound(deadline, thorough=False)
            self.master.offer(bound)
            if bound:
                self.reduced_cost_cut = reduced_cost_cut(self.relaxation, bound, cutoff)
        changed = self.fixer.tighten(self.reduced_cost_cut, deadline)
        if not changed:
            return False
        lower, upper = tuple(self.relaxation.lower), tuple(self.relaxation.upper)
        for row_set in self.settings.row_sets:
            if isinstance(row_set, FormulationRows):
                row_set.tighten(self.model._replace(lower=lower, upper=upper), changed)
        point = self.relaxation.point.tolist()
        return any(not lower[j] - TOLERANCE <= point[j] <= upper[j] + TOLERANCE for j in changed)

    def _is_past_cutoff(self) -> bool:
        cutoff, best = self.settings.cutoff, self.master.best
        return bool(cutoff is not None and best and self.master.sign * (best.value - cutoff) > 0)

    def _add_cuts(self) -> int:
        """The number of new cuts: 0 only if every family has finished with every row."""
        while True:
            findings = self._separate()
            added = self.master.add(findings.cuts)
            if not added and self._widen():
                continue
            if findings.unfinished > added:
                self.allowance *= 2
            if added:
                return added
            if not findings.unfinished:
                if findings.abandoned:
                    raise LimitReached(f"{findings.abandoned} rows need more memory than allowed")
                return 0

    def _separate(self) -> Findings:
        point = self.relaxation.point
        settings, total = self.settings, Findings(self.integer_bounds.violated(point))
        round = Round(
            self.rounds,
            self.relaxation,
            point,
            settings.row_sets,
            TOLERANCE,
            self.allowance,
            settings.deadline,
            settings.map,
            settings.point_limit,
            [self.reduced_cost_cut] if self.reduced_cost_cut else [],
        )
        for family in settings.families:
            findings = self.last_findings[family.name] = family.separate(round)
            self.found[family.name] += len(findings.cuts)
            total.include(findings)
        self._charge(total.work)
        if settings.deadline.expired():
            raise LimitReached
        return total

    def _widen(self) -> bool:
        return any(rows.widen(self.settings.deadline) for rows in self.settings.row_sets)

    def _drop_objective(self) -> None:
        """With rational data, cuts remove no ray. So the closure of an unbounded LP is unbounded
        unless it is empty, and a run without an objective tells which.
        """
        self.has_ray, self.master.keeps_bounds = True, False
        self.relaxation.set_objective([mpq(0)] * len(self.model.objective), self.model.sense)

    def _is_infeasible(self, contradiction: DualBound | None) -> bool:
        self.contradiction = contradiction
        if contradiction and not self.history:
            self.lp_bound = -self.weakest
        return contradiction is not None

    def _finish(self) -> Status | None:
        """Floating point finds no more cuts. Returns None if exact arithmetic has more to do."""
        if self.master.has_banned_cuts:
            raise LimitReached("the LP solver failed on some cuts")
        settings, estimate = self.settings, self.relaxation.value
        insist = settings.prove or self.has_ray
        solution = self.master.solve_exactly(settings.deadline, self.proof_budget, insist)
        if solution and solution.status == "infeasible" and self._is_infeasible(solution.bound):
            return "infeasible"
        if solution and solution.status == "unbounded":
            self._drop_objective()
            return None
        if self.has_ray:
            if not solution:
                raise LimitReached
            return (
                "unbounded" if not settings.hulls or self._is_inside(solution.point, None) else None
            )
        if self._is_past_cutoff():
            return "cutoff"
        error = abs(to_float(self._best_bound()) - estimate)
        if not error <= BOUND_AGREEMENT * max(1, abs(estimate)):
            if not solution:
                raise LimitReached("exact arithmetic could not confirm the LP solver's value")
            self.relaxation.adopt(solution)  # the families have not seen the true optimum yet
            if self._add_cuts():
                return None
        self.has_converged = True
        if not solution or settings.prove is False:
            return "converged"
        if self.model.is_feasible(solution.point):
            self.witness = Witness(solution.point)
            return "proved"
        if not settings.hulls:
            return "converged"
        work = None if insist else FREE_PROOF_WORK + self.work // PROOF_SHARE
        return "proved" if self._is_inside(solution.point, work) else None

    def _is_inside(self, point: tuple[mpq, ...], work: int | None) -> bool:
        """If the point is outside some hull, adds the cuts that show it."""
        settings = self.settings
        self.proof_budget = self.proof_budget or Budget(settings.deadline, work)
        cuts, memberships = separate_exactly(point, settings.row_sets, self.proof_budget)
        cuts += [cut for cut in self.integer_bounds.cuts if cut._violation(point) > 0]
        self.master.add(cuts)
        if not cuts:
            self.witness = Witness(point, settings.hulls, tuple(memberships))
        return not cuts

    def _limit(self, cause: str) -> Status:
        deadline = self.settings.deadline
        if expired := deadline.expired():
            cause = "interrupted" if deadline.cancelled else "the time limit was reached"
        if self.has_converged:
            self.notes += [f"not proved: {cause}"] if self.settings.prove else []
            return "converged"
        self.notes.append(cause or "a row needs more memory than allowed")
        if not self.has_ray:
            self.master.record_bound(deadline, thorough=not expired)
        return "limit"

    def _best_bound(self) -> Fraction | float:
        return to_fraction(self.master.best.value) if self.master.best else self.weakest

    def _report(self) -> None:
        estimate = self.weakest if self.has_ray else self.relaxation.value
        seconds = time.perf_counter() - self.start
        self.history.append(Progress(self.rounds, seconds, estimate, len(self.relaxation.cuts)))
        if self.settings.progress:
            self.settings.progress(self.history[-1])

    def _remarks_on_families(self) -> list[str]:
        notes = []
        for name, findings in self.last_findings.items():
            if findings.has_stalled:
                notes.append(f"{name} stopped when the bound no longer moved")
            elif not self.found[name] and not self.settings.deadline.expired():
                reasons = [
                    f"skipped {count} rows where {why}" for why, count in findings.skipped.items()
                ]
                notes.append("; ".join([f"{name} found no violated cut", *reasons]))
        return notes

    def result(self, status: Status) -> Closure:
        notes = self.notes + self._remarks_on_families()
        bound = -self.weakest if self.contradiction else self._best_bound()
        fixings = tuple(self.fixer.fixings) if self.fixer else ()
        cuts: tuple[Any, ...] = self.master.cuts() + fixings
        cutoff = None if self.settings.cutoff is None else to_fraction(self.settings.cutoff)
        if cutoff is not None:
            cuts = tuple(map(CutoffCut._of, cuts))
            if self._is_past_cutoff() or (self.contradiction and self.reduced_cost_cut):
                status, bound = "cutoff", cutoff
            notes.append(
                "no solution attains the cutoff"
                if status in ("cutoff", "infeasible")
                else "the cuts rest on the cutoff, and may remove worse solutions"
            )
        if status == "infeasible" and cutoff is None:
            notes += near_miss_notes(self.model, self.settings.deadline)
        proof = self.contradiction or self.master.best
        return Closure(
            status,
            self.lp_bound,
            bound,
            cuts,
            self.rounds,
            time.perf_counter() - self.start,
            tuple(notes),
            tuple(self.history),
            cutoff,
            Evidence(self.model, fixings, proof, self.witness),
        )
