"""One closure: the cutting loop, with the rigorous bounds and the statuses that it leads to."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from gmpy2 import mpq

from knapcut._closure.centre import Centre
from knapcut._closure.decomposition import Decomposition
from knapcut._closure.evidence import Evidence, Witness
from knapcut._closure.fixing import reduced_cost_cut
from knapcut._closure.granularity import rounded_bound
from knapcut._closure.loop import TOLERANCE, CuttingLoop, Step
from knapcut._closure.proving import separate_exactly
from knapcut._closure.result import Closure, Progress, Status
from knapcut._core.cut import Cut, CutoffCut
from knapcut._core.errors import Limit, LimitReached, limit_of
from knapcut._core.numbers import Rationals, to_float, to_fraction
from knapcut._families.integer_bounds import IntegerBounds
from knapcut._families.knapsack import KnapsackFamily
from knapcut._families.protocol import Family
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._lp import DualBound, ExactSolution, Program, Proof, Relaxation
from knapcut._lp.near_miss import near_miss_notes
from knapcut._lp.relaxation import LAST_RESORT_WORK
from knapcut._model import Model
from knapcut._rows.formulation import FormulationRows
from knapcut._rows.protocol import RowSet

BOUND_AGREEMENT = 1e-7
"""If the rigorous bound is further from the LP solver's value, that was not the optimum."""
MOST_RESOLVES = 20
"""In a row, after fixing. The cutoff and a row can push the bounds of integers along for ever."""
WORK_BETWEEN_BOUNDS = 10_000_000
"""The last round always gets one. Those before it serve only a cutoff, or a run whose LP fails."""
REPAIR_GROWTH = 1.25
"""Of the loop's work, between two attempts where the compiled pass gives no finite bound."""
FREE_EXACT_WORK = 100_000_000
EXACT_SHARE = 3
"""Unless asked to insist, an exact LP solution gets the free work and one part in this many of the
loop's; and so does proving. A safe bound stands in for one that needs more."""


@dataclass(frozen=True)
class Settings:
    row_sets: Sequence[RowSet]
    families: Sequence[Family]
    deadline: Deadline
    rounds: int | None = None
    threads: int = 1
    progress: Callable[[Progress], object] | None = None
    cutoff: mpq | None = None
    fixes_variables: bool = False
    rounds_bound: bool = False
    """Whether the last bound is rounded to a value that the objective can take."""
    prove: bool | None = None
    hulls: tuple[str, ...] = ()
    """The names of the row sets, if the families reach their hulls and go no further."""
    notes: tuple[str, ...] = ()


@dataclass
class Knowledge:
    """What has been proved so far."""

    sign: int
    lp_bound: Fraction | float
    best: Proof | None = None
    contradiction: DualBound | None = None
    has_ray: bool = False
    """If the LP is unbounded, it goes on without an objective, and so gives no bounds."""
    has_converged: bool = False
    witness: Witness | None = None
    history: list[Progress] = field(default_factory=list)

    def offer(self, bound: Proof | None) -> None:
        is_better = bound and (not self.best or self.sign * (bound.value - self.best.value) >= 0)
        if is_better and not self.has_ray:
            self.best = bound

    @property
    def bound(self) -> Fraction | float:
        if self.contradiction:
            return self.sign * math.inf
        return to_fraction(self.best.value) if self.best else -self.sign * math.inf

    def passes(self, cutoff: mpq | None) -> bool:
        return bool(cutoff is not None and self.best and self.sign * (self.best.value - cutoff) > 0)


class ClosureRun:
    def __init__(self, model: Model, settings: Settings, start: float) -> None:
        self.settings, self.start = settings, start
        self.known = Knowledge(model._sign, -model._sign * math.inf)
        self.relaxation = Relaxation(model)
        self.integer_bounds = IntegerBounds(model._arrays)
        families = [*[self.integer_bounds] * bool(self.integer_bounds.cuts), *settings.families]
        self.loop = CuttingLoop(
            self.relaxation, families, settings.row_sets, settings.deadline, settings.threads
        )
        self.fixer, self.ledger = self.loop.fixer, self.loop.ledger
        self.decomposition: Decomposition | None = None
        if settings.hulls == ("formulation",):
            [rows] = settings.row_sets
            assert isinstance(rows, FormulationRows)
            self.decomposition = Decomposition(self.relaxation, rows.engine, settings.deadline)
        if settings.hulls:
            self.loop.centre = Centre(self.relaxation, settings.deadline, self.ledger)
        self.resolves = self.next_bound = 0
        self.next_repair: float = FREE_EXACT_WORK
        self.proof_end: int | None = None
        """The work of the loop at which an attempt to prove is given up."""
        self.undecided: Program | None = None
        """The LP that exact arithmetic last gave up on."""

    def result(self) -> Closure:
        try:
            while (status := self._cut_and_conclude()) is None:
                pass
            return self._report(status)
        except (LimitReached, MemoryError) as error:
            limit = limit_of(error)
        return self._report(*self._give_up(limit))  # here, what the traceback held is free again

    def _cut_and_conclude(self) -> Status | None:
        """Returns None if exact arithmetic has found more for the loop to do."""
        verdict, deadline = self.loop.run(self._inspect), self.settings.deadline
        if verdict == "optimal":
            return self._finish()
        exact = verdict != "limit" and self.relaxation.decide(Budget(deadline, LAST_RESORT_WORK))
        if not exact:
            raise LimitReached(Limit.LP_FAILURE)
        if exact.status != "optimal":
            return self._without_optimum(exact)
        self.relaxation.adopt(exact)
        step = self._inspect()
        goes_on = step is Step.SOLVE_AGAIN or (step is Step.SEPARATE and self.loop.add_cuts())
        return None if goes_on else self._finish()

    def _inspect(self) -> Step:
        known, settings, relaxation = self.known, self.settings, self.relaxation
        if not known.history and not known.has_ray:
            self._bound_tightly(insist=False)
            known.lp_bound = known.bound
        elif not known.has_converged and self.loop.work >= self.next_bound:
            self.next_bound = self.loop.work + WORK_BETWEEN_BOUNDS * (settings.cutoff is None)
            known.offer(relaxation.safe_bound() or self._repaired_bound())
        estimate = known.bound if known.has_ray else relaxation.value
        seconds = time.perf_counter() - self.start
        known.history.append(
            Progress(self.loop.rounds, seconds, float(estimate), len(relaxation.cuts))
        )
        if settings.progress:
            settings.progress(known.history[-1])
        if settings.rounds is not None and self.loop.rounds >= settings.rounds:
            raise LimitReached(Limit.ROUNDS)
        if self.proof_end is not None and self.loop.work > self.proof_end:
            raise LimitReached(Limit.WORK)
        is_cut_off = (
            settings.fixes_variables and self.resolves < MOST_RESOLVES and self._fix_variables()
        )
        self.resolves = self.resolves + 1 if is_cut_off else 0
        if known.passes(settings.cutoff):
            return Step.STOP
        return Step.SOLVE_AGAIN if is_cut_off else self._decompose()

    def _repaired_bound(self) -> Proof | None:
        """Now and then, since at the deadline there may be no time for it."""
        if self.loop.work < self.next_repair:
            return None
        self.next_repair = REPAIR_GROWTH * self.loop.work
        return self.relaxation.dual_bound(self.settings.deadline)

    def _decompose(self) -> Step:
        loop, decomposition = self.loop, self.decomposition
        if decomposition is None or self.known.has_converged or self.known.has_ray:
            return Step.SEPARATE
        if decomposition.has_turn(loop.work):
            with self.ledger.timing("decomposition"):
                self.ledger.count(cuts := decomposition.advance(KnapsackFamily.name))
            if loop.pool.add(cuts):
                loop.rounds += 1
                return Step.SOLVE_AGAIN
        return Step.STOP if decomposition.confirms() else Step.SEPARATE

    def _exact_work(self) -> int:
        return FREE_EXACT_WORK + self.loop.work // EXACT_SHARE

    def _bound_tightly(self, *, insist: bool) -> ExactSolution | None:
        """Records the best bound to be had, and returns the exact outcome if it was found."""
        deadline, program = self.settings.deadline, self.relaxation.program()
        if program is self.undecided and not insist:
            return None
        with self.ledger.timing("exact LPs"):
            exact = self.relaxation.decide(Budget(deadline, None if insist else self._exact_work()))
            if exact is None or exact.status == "optimal":
                self.known.offer(
                    self.relaxation.dual_bound(deadline, insist=not deadline.expired())
                )
            elif exact.status == "infeasible":
                self.known.offer(self.relaxation.safe_bound())
        self.undecided = None if exact else program
        return exact

    def _fix_variables(self) -> bool:
        """Returns whether the LP solution has become infeasible."""
        cutoff, deadline, relaxation = self.settings.cutoff, self.settings.deadline, self.relaxation
        if (
            cutoff is not None
            and not self.known.has_ray
            and relaxation.program().has_time_for_exact_pass(deadline)
            and (proof := relaxation.dual_bound(deadline))
        ):
            self.known.offer(bound := proof.exact())
            self.loop.implied = [reduced_cost_cut(bound, cutoff)]
        if not self.fixer.tighten(next(iter(self.loop.implied), None), deadline):
            return False
        lower, point, upper = relaxation.lower.floats(), relaxation.point, relaxation.upper.floats()
        is_outside = (point < lower - TOLERANCE) | (point > upper + TOLERANCE)
        return bool(is_outside[relaxation.model._arrays.integer].any())

    def _without_optimum(self, exact: ExactSolution) -> Status | None:
        """With rational data, cuts remove no ray. So the closure of an unbounded LP is unbounded
        unless it is empty, and a run without an objective tells which.
        """
        known, model = self.known, self.relaxation.model
        if exact.status == "unbounded":
            known.has_ray, known.best, self.loop.centre = True, None, None
            self.relaxation.set_objective(Rationals.full(model._arrays.width, 0), model.sense)
            return None
        known.contradiction = exact.bound
        if not known.history or not (self.relaxation.cuts or self.fixer.fixings):
            known.lp_bound = known.bound
        return "infeasible"

    def _finish(self) -> Status | None:
        """Floating point finds no more cuts. Returns None if exact arithmetic has more to do."""
        if self.known.passes(self.settings.cutoff):
            return "cutoff"
        if self.loop.pool.has_banned_cuts:
            raise LimitReached(Limit.BANNED_CUTS)
        known, settings, estimate = self.known, self.settings, self.relaxation.value
        insist = bool(settings.prove or known.has_ray)
        exact = self._bound_tightly(insist=insist)
        agrees = abs(to_float(known.bound) - estimate) <= BOUND_AGREEMENT * max(1, abs(estimate))
        if not exact and (known.has_ray or not agrees):
            exact = self.relaxation.decide(Budget(settings.deadline, LAST_RESORT_WORK))
            if not exact:
                raise LimitReached(Limit.UNCONFIRMED)
            known.offer(exact.bound if exact.status == "optimal" else None)
        if exact and exact.status != "optimal":
            return self._without_optimum(exact)
        if known.passes(settings.cutoff):
            return "cutoff"
        if exact and not (agrees or known.has_ray):
            self.relaxation.adopt(exact)  # the families have not seen the true optimum yet
            if self.loop.add_cuts():
                return None
        known.has_converged, self.loop.centre = not known.has_ray, None
        if not exact or (settings.prove is False and not known.has_ray):
            return "converged"
        return self._prove(exact, insist)

    def _prove(self, exact: ExactSolution, insist: bool) -> Status | None:
        """If the point is outside some hull, adds the cuts that show it."""
        known, settings, point = self.known, self.settings, exact.point
        reached: Status = "unbounded" if known.has_ray else "proved"
        if self.relaxation.model._arrays.is_solution(point):
            known.witness = Witness(point)
            return reached
        if not settings.hulls:
            return "unbounded" if known.has_ray else "converged"
        if not insist and self.proof_end is None:
            self.proof_end = self.loop.work + self._exact_work()
        work = None if self.proof_end is None else max(0, self.proof_end - self.loop.work)
        budget = Budget(settings.deadline, work)
        with self.ledger.timing("proof"):
            cuts, hulls = separate_exactly(point, settings.row_sets, budget)
        cuts += [cut for cut in self.integer_bounds.cuts if cut._violation(point) > 0]
        if not cuts:
            known.witness = Witness(point, settings.hulls, tuple(hulls))
            return reached
        self.relaxation.start_from(exact)
        self.loop.pool.add(cuts)
        self.ledger.count(cuts)
        self.loop.rounds += 1
        self.loop.work += budget.spent + self.relaxation.work()  # the exact solution is due again
        return None

    def _give_up(self, limit: Limit) -> tuple[Status, list[str]]:
        deadline = self.settings.deadline
        cause = (deadline.cause() if deadline.expired() else limit).value
        if self.known.has_converged:
            return "converged", [f"not proved: {cause}"] if self.settings.prove else []
        if not self.known.has_ray:
            self._bound_tightly(insist=False)
        return "limit", [cause]

    def _report(self, status: Status, remarks: Sequence[str] = ()) -> Closure:
        known, settings, model = self.known, self.settings, self.relaxation.model
        if settings.rounds_bound and known.best and not known.contradiction:
            known.offer(rounded_bound(known.best, "objective", settings.deadline))
        self.loop.tally.last.pop(IntegerBounds.name, None)
        notes = [*model._notes, *settings.notes, *remarks]
        notes += self.loop.tally.remarks(is_complete=not settings.deadline.expired())
        bound, proof, fixings = known.bound, known.contradiction or known.best, self.fixer.fixings
        used = known.best.used_cuts if known.best else []
        valid = (*dict.fromkeys([*self.relaxation.cuts, *used]), *fixings)
        cuts: tuple[Cut, ...] | tuple[CutoffCut, ...] = valid
        cutoff = None if settings.cutoff is None else to_fraction(settings.cutoff)
        if cutoff is not None:
            cuts = tuple(map(CutoffCut._of, valid))
            if known.passes(settings.cutoff) or (known.contradiction and self.loop.implied):
                status, bound = "cutoff", cutoff
            notes.append(
                "no solution attains the cutoff"
                if status in ("cutoff", "infeasible")
                else "the cuts rest on the cutoff, and may remove worse solutions"
            )
        elif status == "infeasible":
            notes += near_miss_notes(model, settings.deadline)
        seconds = time.perf_counter() - self.start
        return Closure(
            status,
            known.lp_bound,
            bound,
            cuts,
            self.loop.rounds,
            seconds,
            tuple(notes),
            tuple(known.history),
            cutoff,
            Evidence(model, tuple(fixings), proof, known.witness if status == "proved" else None),
            self.ledger.statistics(seconds, valid),
        )
