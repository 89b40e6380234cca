"""What `closure` reports."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from knapcut._closure import evidence
from knapcut._core.cut import Cut, CutoffCut
from knapcut._core.numbers import Number, to_float, to_fraction, to_rational
from knapcut._core.showing import Result
from knapcut._core.statistics import Statistics

Status: TypeAlias = Literal["proved", "converged", "limit", "infeasible", "unbounded", "cutoff"]


@dataclass(frozen=True)
class Progress:
    """The state of a closure after a round of cuts."""

    round: int
    """The number of rounds of cuts so far."""
    seconds: float
    """The time since the call began."""
    estimate: float
    """The LP's value as the LP solver has it. It is no rigorous bound."""
    cuts: int
    """The number of cuts in the LP."""


@dataclass(frozen=True, repr=False)
class Closure(Result):
    """The result of `closure`. Both bounds are rigorous, in the model's own sense.

    A bound is infinite only if the model is infeasible or unbounded, or a limit came before any.
    """

    status: Status
    """One of "proved", "converged", "limit", "infeasible", "unbounded" and "cutoff"."""
    lp_bound: Fraction | float
    """The optimum of the LP relaxation without cuts, or a rigorous bound on it at a limit."""
    bound: Fraction | float
    """The bound that the cuts reach. No solution of the model is better."""
    cuts: tuple[Cut, ...] | tuple[CutoffCut, ...] = field(repr=False)
    """The cuts of the last LP, and any tightened bounds. With the model they imply `bound`."""
    rounds: int
    """The number of rounds of cuts."""
    seconds: float
    """The time that the call took."""
    notes: tuple[str, ...] = ()
    """Remarks for the reader: which limit was met, or why a family found nothing."""
    history: tuple[Progress, ...] = field(default=(), repr=False)
    """The state after each LP solve."""
    cutoff: Fraction | None = None
    """If there is one, the cuts hold only for solutions at least as good as it. `bound` holds for
    all solutions, so it never passes the cutoff. The status "cutoff" says that none attains it.
    """
    _evidence: evidence.Evidence | None = field(default=None, repr=False, compare=False)
    statistics: Statistics = field(default=Statistics(), repr=False, compare=False)
    """Where the time and the cuts came from, and which rows ran out of work."""

    def gap_closed(self, optimum: Number) -> float:
        """The percentage of the way from `lp_bound` to `optimum` that `bound` has come.

        It is 100 if there is no gap, and NaN if a bound is infinite.

        Parameters
        ----------
        optimum : number
            The optimum, or the best known value.

        Returns
        -------
        float
            The gap closed, in percent.

        Raises
        ------
        InputError
            If the optimum is no finite number.

        Examples
        --------
        >>> import knapcut as kc
        >>> model = kc.Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max")
        >>> kc.closure(model).gap_closed(6)
        100.0
        """
        return gap_closed(self.lp_bound, self.bound, to_fraction(to_rational(optimum, "optimum")))

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_evidence": self._evidence and self._evidence.to_plain()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if type(state["_evidence"]) is tuple:
            vars(self)["_evidence"] = evidence.Evidence.from_plain(state["_evidence"])


def gap_closed(
    lp_bound: Fraction | float | None, bound: Fraction | float | None, optimum: Fraction | None
) -> float:
    if not isinstance(lp_bound, Fraction) or not isinstance(bound, Fraction) or optimum is None:
        return math.nan
    return (
        to_float(100 * (bound - lp_bound) / (optimum - lp_bound)) if optimum != lp_bound else 100.0
    )
