"""Rigorous bounds on the objective, with the multipliers that prove them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Rationals
from knapcut._core.origins import Terms
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.conversion import from_binary
from knapcut._kernels.core.products import dot
from knapcut._kernels.lp.safe_bound import Reduction
from knapcut._kernels.model.rows import Rows
from knapcut._lp.program import Program
from knapcut._lp.quotients import Quotients
from knapcut._lp.repair import ImpliedBounds, repaired_form


@dataclass(frozen=True, eq=False)
class DualBound:
    """A bound in exact arithmetic.

    `objective = sum(multiplier * row or cut) + reduced_costs` holds exactly. When minimizing,
    `value` is the offset plus the least value of each of these terms: a positive multiplier or
    reduced cost takes the lower side or bound, a negative one the upper. When maximizing, it is
    the offset plus the greatest value of each.

    A proof of infeasibility is such a bound for the objective 0 with offset 0, whose value is
    positive when minimizing and negative when maximizing. Where a column's bounds or a row's sides
    cross, it has no multipliers.
    """

    program: Program
    quotients: Quotients
    """The `form`, before its fractions are in lowest terms."""
    value: mpq

    @classmethod
    def of(
        cls, program: Program, form: Rationals | None, denominator: int = 1
    ) -> "DualBound | None":
        """The bound that a reduced form of the costs proves, if it is finite."""
        if form is None or (least := program.least_value(form)) is None:
            return None
        value = program.sign * least / denominator + program.offset
        return cls(program, Quotients(form, denominator), value)

    @classmethod
    def contradiction(cls, program: Program, form: Rationals | None) -> "DualBound | None":
        """The proof of infeasibility in a reduced form of 0, if that is positive on the bounds."""
        if form is None or (least := program.least_value(form)) is None or least <= 0:
            return None
        return cls(program, Quotients(form), program.sign * least)

    @classmethod
    def of_crossed_bounds(cls, program: Program) -> "DualBound":
        nothing = Rationals.full(program.size + program.height, 0)
        return cls(program, Quotients(nothing), mpq(program.sign))

    @cached_property
    def form(self) -> Rationals:
        return self.quotients.in_lowest_terms(Budget())

    def exact(self) -> "DualBound":
        return self

    def least_terms(self, factor: int) -> tuple[int, Rationals]:
        """A whole constant and whole coefficients. Wherever x >= 0 meets the rows, their sum is at
        most the factor times the costs that are minimized.
        """
        program, costs = self.program, self.form[: self.program.size]
        ends = program.column_lower.where(costs.signs() > 0, program.column_upper)
        base = program.sign * (self.value - program.offset) - dot(costs, ends)
        every = np.ones(program.size, dtype=bool)
        return int(math.floor(base * factor)), (costs * factor).rounded(every, -1)

    @cached_property
    def reduced_costs(self) -> Rationals:
        return self.form[: self.program.size] * self.program.sign

    @cached_property
    def row_multipliers(self) -> dict[int, mpq]:
        """For the model's rows as they were given."""
        size, model = self.program.size, self.program.model
        terms = (self.form[size : size + model.height] * model.scales).terms()
        return {row: self.program.sign * mpq(value) for row, value in terms.items()}

    @cached_property
    def cut_multipliers(self) -> tuple[tuple[Cut, mpq], ...]:
        program = self.program
        terms = self.form[program.size + program.model.height :].terms()
        return tuple((program.cuts[k], program.sign * mpq(value)) for k, value in terms.items())

    @property
    def multipliers(self) -> Terms:
        return (*self.row_multipliers.items(), *self.cut_multipliers)

    @property
    def used_cuts(self) -> list[Cut]:
        signs = self.quotients.signs()[self.program.size + self.program.model.height :]
        return [self.program.cuts[k] for k in np.flatnonzero(signs).tolist()]


@dataclass(frozen=True, eq=False)
class SafeBound:
    """A bound from doubles whose rounding errors are accounted for."""

    program: Program
    implied: ImpliedBounds
    float_multipliers: Floats
    """For the program's rows."""
    reduction: Reduction
    value: mpq

    @classmethod
    def of(
        cls, program: Program, implied: ImpliedBounds, multipliers: Floats
    ) -> "SafeBound | None":
        """None if it is not finite."""
        multipliers, first_cut = multipliers.copy(), program.model.height
        reduction = Reduction(program.costs)
        reduction.subtract(program.model.rows, multipliers[:first_cut])
        if len(used := np.flatnonzero(multipliers[first_cut:])):
            cuts = Rows.stacked(program.size, [program.cuts[k]._row for k in used.tolist()])
            reduction.subtract(cuts, of_cuts := multipliers[first_cut + used])
            multipliers[first_cut + used] = of_cuts
        if (least := reduction.least_value(implied.lower, implied.upper)) == -np.inf:
            return None
        value = program.sign * mpq(least) + program.offset
        return cls(program, implied, multipliers, reduction, value)

    def exact(self) -> DualBound:
        """The same multipliers in exact arithmetic, which prove at least as much."""
        program, multipliers = self.program, from_binary(self.float_multipliers)
        costs = program.on_columns(program.costs)
        form = repaired_form(program, costs, multipliers, self.implied, Budget())
        bound = DualBound.of(program, form)
        assert bound is not None and program.sign * (bound.value - self.value) >= 0
        return bound

    def least_terms(self, factor: int) -> tuple[int, Rationals]:
        """As for a DualBound. The factor is a power of two."""
        base, costs = self.reduction.least_terms()
        return int(math.floor(mpq(base) * factor)), from_binary(np.floor(costs * factor))

    @cached_property
    def multipliers(self) -> Terms:
        return self.exact().multipliers

    @property
    def used_cuts(self) -> list[Cut]:
        of_cuts = self.float_multipliers[self.program.model.height :]
        return [self.program.cuts[k] for k in np.flatnonzero(of_cuts).tolist()]
