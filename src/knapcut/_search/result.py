"""What the solving methods report."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from knapcut._core.cut import CutoffCut
from knapcut._core.numbers import to_float
from knapcut._core.showing import Result
from knapcut._core.statistics import Statistics
from knapcut._model import Model

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit"]
Vector: TypeAlias = tuple[int | Fraction, ...]


def relative_gap(objective: Fraction | None, bound: Fraction | float) -> float:
    if objective == bound:
        return 0.0
    if not objective or isinstance(bound, float):
        return math.inf
    return to_float(abs((objective - bound) / objective))


def gap_text(gap: float) -> str:
    return f"{100 * gap:.3g}%" if math.isfinite(gap) else "unknown"


class SearchProgress(NamedTuple):
    """What `solve` has reached so far."""

    nodes: int
    """The number of nodes searched so far."""
    seconds: float
    """The time since the call began."""
    objective: Fraction | None
    """The objective value of the best solution so far, or None if there is none yet."""
    bound: Fraction | float
    """The bound so far. No solution is better."""

    @property
    def gap(self) -> float:
        """The distance of the bound from the objective, as a share of the objective."""
        return relative_gap(self.objective, self.bound)

    def __str__(self) -> str:
        best = "none" if self.objective is None else f"{to_float(self.objective):.10g}"
        return (
            f"{self.seconds:.0f} s, {self.nodes} nodes, bound {to_float(self.bound):.10g}, "
            f"best {best}, gap {gap_text(self.gap)}"
        )


@dataclass(frozen=True, repr=False)
class Answer(Result):
    """The result of `solve`. Any solution in it has been checked exactly."""

    status: Status
    """One of "optimal", "infeasible", "unbounded" and "limit"."""
    objective: Fraction | None
    """The objective value of `x`, or None if no solution was found."""
    x: Vector | None = field(repr=False)
    """The best solution found, with a value for each variable, or None."""
    bound: Fraction | float
    """A value that no solution beats. It is infinite if the model has no solution, or if a limit
    came before any bound.
    """
    exact: bool = True
    """False if the status and the bound rest on HiGHS's floating-point search of a subproblem."""
    cuts: tuple[CutoffCut, ...] = field(default=(), repr=False)
    """The cuts in the last LP of a method from Oğuz's papers. They remove solutions that were
    already searched.
    """
    rounds: int = 0
    """The number of cuts that such a method added in all."""
    seconds: float = 0.0
    """The time that the call took."""
    notes: tuple[str, ...] = ()
    """Remarks for the reader, such as which limit was met, or which numbers were moved."""
    tour: tuple[int, ...] | None = field(default=None, repr=False)
    """From `solve_tour`: the nodes in the order of their visits, counted from 0."""
    method: str = ""
    """The name of the method that ran."""
    nodes: int = 0
    """The number of nodes that were searched."""
    _model: Model | None = field(default=None, repr=False, compare=False)
    """If a certificate can be written."""
    _root_work: int | None = field(default=None, repr=False, compare=False)
    _point: Vector | None = field(default=None, repr=False, compare=False)
    _ray: Vector | None = field(default=None, repr=False, compare=False)
    """If the LP relaxation is unbounded: a solution, if there is one, and the direction."""
    statistics: Statistics = field(default=Statistics(), repr=False, compare=False)
    """Where the time and the cuts came from, and which rows ran out of work."""

    @property
    def gap(self) -> float:
        """The distance of the bound from the objective, as a share of the objective."""
        return relative_gap(self.objective, self.bound)
