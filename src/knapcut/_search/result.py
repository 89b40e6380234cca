"""What the solving methods report."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from knapcut._core.cut import CutoffCut
from knapcut._core.numbers import to_float
from knapcut._core.showing import Result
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
    seconds: float
    objective: Fraction | None
    bound: Fraction | float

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
    """The result of `solve`. The solution `x` has been checked exactly."""

    status: Status
    """One of "optimal", "infeasible", "unbounded" and "limit"."""
    objective: Fraction | None
    x: Vector | None = field(repr=False)
    bound: Fraction | float
    """No solution is better. It is infinite if there is none, or a limit came before any bound."""
    exact: bool = True
    """False if the status and the bound rest on HiGHS's floating-point search of a subproblem."""
    cuts: tuple[CutoffCut, ...] = field(default=(), repr=False)
    """Of the papers' methods: the cuts of the last LP. They remove solutions that were searched."""
    rounds: int = 0
    """The number of such cuts that were ever added."""
    seconds: float = 0.0
    notes: tuple[str, ...] = ()
    tour: tuple[int, ...] | None = field(default=None, repr=False)
    """From `solve_tour`: the nodes in the order of their visits, counted from 0."""
    method: str = ""
    """The one that ran."""
    nodes: int = 0
    _model: Model | None = field(default=None, repr=False, compare=False)
    """If a certificate can be written."""
    _root_work: int | None = field(default=None, repr=False, compare=False)
    _point: Vector | None = field(default=None, repr=False, compare=False)
    _ray: Vector | None = field(default=None, repr=False, compare=False)
    """If the LP relaxation is unbounded: a solution, if there is one, and the direction."""

    @property
    def gap(self) -> float:
        """The distance of the bound from the objective, as a share of the objective."""
        return relative_gap(self.objective, self.bound)
