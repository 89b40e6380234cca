"""What the solving methods report."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeAlias

from knapcut._core.cut import CutoffCut
from knapcut._core.showing import Result

Status: TypeAlias = Literal["optimal", "infeasible", "limit"]


@dataclass(frozen=True, repr=False)
class Answer(Result):
    """The result of `solve`. The solution `x` has been checked exactly."""

    status: Status
    objective: Fraction | None
    x: tuple[int, ...] | None = field(repr=False)
    bound: Fraction | float
    """No solution is better. It is infinite if there is none, or a limit came before any bound."""
    exact: bool = True
    """False if the status and the bound rest on HiGHS's floating-point search of a subproblem."""
    cuts: tuple[CutoffCut, ...] = field(default=(), repr=False)
    """The cuts of the last LP. They remove solutions that were searched."""
    rounds: int = 0
    """The number of such cuts that were ever added."""
    seconds: float = 0.0
    notes: tuple[str, ...] = ()
    tour: tuple[int, ...] | None = field(default=None, repr=False)
    """From `solve_tour`: the nodes in the order of their visits, counted from 0."""
