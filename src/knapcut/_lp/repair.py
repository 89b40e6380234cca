"""Turns approximate multipliers into ones that prove a finite bound.

Any multipliers give a valid bound, but it is infinite once a reduced cost, however small, points at
an infinite bound. Two exact corrections remove such reduced costs. If a row implies the missing
bound, a little of that row cancels the reduced cost. The other columns get reduced cost 0 from a
linear system on just those columns.
"""

from collections import defaultdict, deque
from typing import TypeAlias

from gmpy2 import mpq

from knapcut._errors import LimitReached
from knapcut._kernels.budget import Budget
from knapcut._kernels.lp_rows import subtract_multiple
from knapcut._lp.factors import Factors
from knapcut._lp.program import ONE, Program, Vector, charge, is_finite

CORRECTION_ROUNDS = 30

Side: TypeAlias = tuple[int, bool]
"""A variable, and whether its lower bound is meant: the one that a positive coefficient needs."""

Reasons: TypeAlias = dict[Side, tuple[int, int]]
"""For each implied bound, a row and the column's coefficient in it. Each row needs only finite
bounds and earlier implied ones."""


def _is_missing(program: Program, variable: int, positive: bool) -> bool:
    return type((program.lower if positive else program.upper)[variable]) is float


def _unbounded_terms(program: Program, form: Vector) -> list[Side]:
    lower, upper = program.lower, program.upper
    return [
        (variable, value > 0)
        for variable, value in form.items()
        if type((lower if value > 0 else upper)[variable]) is float
    ]


def find_reasons(program: Program) -> Reasons:
    """Finds which infinite column bounds the model's rows make finite; their values are not needed.

    A side of a row bounds all its columns if the other end of the activity is finite, and bounds
    one column if only that column keeps it from being finite.
    """
    lacking: dict[Side, set[Side]] = {}
    waiting = defaultdict(list)
    for row in range(len(program.row_scales)):
        for is_lower in (True, False):
            if not _is_missing(program, program.size + row, is_lower):
                terms = zip(*program.rows[row], strict=True)
                needs = ((column, (value < 0) == is_lower) for column, value in terms)
                lacking[row, is_lower] = {side for side in needs if _is_missing(program, *side)}
                for side in lacking[row, is_lower]:
                    waiting[side].append((row, is_lower))
    reasons: Reasons = {}
    ready = deque(row_side for row_side, sides in lacking.items() if len(sides) <= 1)
    while ready:
        row, is_lower = ready.popleft()
        blockers = {column for column, _ in lacking[row, is_lower]}
        for column, value in zip(*program.rows[row], strict=True):
            side = (column, (value > 0) == is_lower)
            if _is_missing(program, *side) and side not in reasons and blockers <= {column}:
                reasons[side] = (row, value)
                for row_side in waiting[side]:
                    lacking[row_side].discard(side)
                    if len(lacking[row_side]) <= 1:
                        ready.append(row_side)
    return reasons


class Repairer:
    """Repairs multipliers for programs with the same model rows and the same infinite bounds."""

    def __init__(self) -> None:
        self._reasons: Reasons | None = None

    def _implied(self, program: Program) -> Reasons:
        if self._reasons is None:
            self._reasons = find_reasons(program)
        return self._reasons

    def safe_signs(self, program: Program) -> list[int]:
        """For each column, the only sign of reduced cost that a bound covers; else 0."""
        reasons = self._implied(program)

        def is_covered(side: Side) -> bool:
            return side in reasons or not _is_missing(program, *side)

        return [is_covered((j, True)) - is_covered((j, False)) for j in range(program.size)]

    def reduced_form(
        self, program: Program, costs: Vector, multipliers: Vector, budget: Budget
    ) -> Vector | None:
        """The costs, reduced by nearby multipliers so that they are bounded below on the bounds.

        The budget limits only the linear systems: all else takes one pass over the matrix.
        """
        usable = {
            row: value
            for row, value in multipliers.items()
            if not _is_missing(program, program.size + row, value > 0)
        }
        form = program.reduce(costs, usable, Budget())
        if not _unbounded_terms(program, form):
            return form
        reasons = self._implied(program)
        try:
            corrected = _cancel_by_system(program, form, reasons, budget)
        except LimitReached:
            return None
        if corrected is not None:
            _cancel_by_reasons(program, corrected, reasons)
        return corrected


def _cancel_by_reasons(program: Program, form: Vector, reasons: Reasons) -> None:
    # Last to first, since a row pushes its other columns only towards earlier or finite bounds.
    for (column, positive), (row, coefficient) in reversed(reasons.items()):
        value = form.get(column)
        if value is not None and (value > 0) == positive:
            equation: Vector = dict(zip(*program.rows[row], strict=True))
            equation[program.size + row] = -ONE
            subtract_multiple(form, value / mpq(coefficient), equation)


def _cancel_by_system(
    program: Program, form: Vector, reasons: Reasons, budget: Budget
) -> Vector | None:
    """Cancels the terms that no implied bound covers, and those that doing so brings about."""
    size = program.size
    # The multiplier of a row can move both ways if it is nonzero or the row has two sides.
    movable = {
        row
        for row in range(len(program.rows))
        if size + row in form
        or (is_finite(program.lower[size + row]) and is_finite(program.upper[size + row]))
    }
    columns: set[int] = set()
    corrected = form
    for _ in range(CORRECTION_ROUNDS):
        wrong = {side[0] for side in _unbounded_terms(program, corrected) if side not in reasons}
        if not wrong:
            return corrected
        if wrong <= columns:
            return None
        charge(budget, 500 * len(corrected))
        dropped = {variable - size for variable in wrong if variable >= size}
        movable -= dropped
        form = program.reduce(form, {i: -form[size + i] for i in dropped}, budget)
        columns |= {variable for variable in wrong if variable < size}
        factors = Factors(program, sorted(movable), columns, budget)
        corrected = program.reduce(form, factors.solve_transposed(form, budget), budget)
    return None
