"""What `closure` reports."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from knapcut._closure.proving import Witness
from knapcut._cut import Cut, CutoffCut, SparseInequality
from knapcut._lp import DualBound
from knapcut._model import Model
from knapcut._numbers import Number, to_float, to_fraction, to_rational
from knapcut._origins import with_premises
from knapcut._results import Result

Status: TypeAlias = Literal["proved", "converged", "limit", "infeasible", "unbounded", "cutoff"]


@dataclass(frozen=True)
class Progress:
    """The state after a round. Its `estimate` is the LP solver's value, not a rigorous bound."""

    round: int
    seconds: float
    estimate: float
    cuts: int


@dataclass(frozen=True)
class Evidence:
    """What a certificate is written from."""

    model: Model
    fixings: tuple[Cut, ...]
    proof: DualBound | None
    witness: Witness | None

    def useful_cuts(self) -> list[Cut]:
        """The tightened bounds, and the cuts that the bound rests on."""
        binding = [cut for cut, _ in self.proof.cut_multipliers] if self.proof else []
        return [*self.fixings, *binding]

    def needed_cuts(self) -> list[SparseInequality]:
        """In an order in which each follows from the model and from those before it."""
        return with_premises(self.useful_cuts())

    def __getstate__(self) -> tuple[Any, ...]:
        return vars(self), [(cut, cut._origin) for cut in self.needed_cuts()]

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        vars(self).update(state[0])
        for cut, origin in state[1]:
            vars(cut)["_origin"] = origin


@dataclass(frozen=True, repr=False)
class Closure(Result):
    """The result of `closure`. Both bounds are rigorous, in the model's own sense.

    A bound is infinite only if the model is infeasible or unbounded, or a limit came before any.
    """

    status: Status
    lp_bound: Fraction | float
    bound: Fraction | float
    cuts: tuple[Cut, ...] | tuple[CutoffCut, ...] = field(repr=False)
    """The cuts of the last LP, and any tightened bounds. With the model they imply `bound`."""
    rounds: int
    seconds: float
    notes: tuple[str, ...] = ()
    """Remarks for the reader: which limit was met, or why a family found nothing."""
    history: tuple[Progress, ...] = field(default=(), repr=False)
    cutoff: Fraction | None = None
    """If there is one, the cuts hold only for solutions at least as good as it. `bound` holds for
    all solutions, so it never passes the cutoff. The status "cutoff" says that none attains it.
    """
    _evidence: Evidence | None = field(default=None, repr=False, compare=False)

    def gap_closed(self, optimum: Number) -> float:
        """The percentage of the way from `lp_bound` to `optimum` that `bound` has come.

        It is 100 if there is no gap, and NaN if a bound is infinite.
        """
        return gap_closed(self.lp_bound, self.bound, to_fraction(to_rational(optimum, "optimum")))


def gap_closed(
    lp_bound: Fraction | float | None, bound: Fraction | float | None, optimum: Fraction | None
) -> float:
    if not isinstance(lp_bound, Fraction) or not isinstance(bound, Fraction) or optimum is None:
        return math.nan
    return (
        to_float(100 * (bound - lp_bound) / (optimum - lp_bound)) if optimum != lp_bound else 100.0
    )
