"""What `closure` reports."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeAlias

from knapcut._cut import Cut
from knapcut._lp import DualBound
from knapcut._numbers import Number, to_float, to_fraction, to_rational

Status: TypeAlias = Literal["proved", "converged", "limit", "infeasible", "unbounded"]


@dataclass(frozen=True)
class Progress:
    """The state after a round. Its `estimate` is the LP solver's value, not a rigorous bound."""

    round: int
    seconds: float
    estimate: float
    cuts: int


@dataclass(frozen=True)
class Closure:
    """The result of `closure`. Both bounds are rigorous, in the model's own sense.

    A bound is infinite only if the model is infeasible or unbounded, or a limit came before any.
    """

    status: Status
    lp_bound: Fraction | float
    bound: Fraction | float
    cuts: tuple[Cut, ...] = field(repr=False)
    """The cuts of the last LP. With the model's rows they imply `bound`."""
    rounds: int
    seconds: float
    notes: tuple[str, ...] = ()
    """Remarks for the reader: which limit was met, or why a family found nothing."""
    history: tuple[Progress, ...] = field(default=(), repr=False)
    _proof: DualBound | None = field(default=None, repr=False, compare=False)

    def gap_closed(self, optimum: Number) -> float:
        """The percentage of the way from `lp_bound` to `optimum` that `bound` has come.

        It is 100 if there is no gap, and NaN if a bound is infinite.
        """
        target = to_fraction(to_rational(optimum, "optimum"))
        if isinstance(self.lp_bound, float) or isinstance(self.bound, float):
            return math.nan
        if target == self.lp_bound:
            return 100.0
        return to_float(100 * (self.bound - self.lp_bound) / (target - self.lp_bound))
