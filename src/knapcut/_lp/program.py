"""The exact linear program, in the one form that every exact algorithm here works on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Mask, Rationals
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.core.products import dot
from knapcut._kernels.model.rows import Rows
from knapcut._model.arrays import Arrays

SECONDS_PER_NUMBER = 2e-6
"""For each column and entry, in a pass with multipliers that are long fractions."""
BRIEF_SECONDS = 0.2
"""A pass that ends this soon after the deadline is still worth its better bound."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize `costs · x` over bounds on the variables.

    Variables below `size` are the columns x. Variable `size + i` is the activity `rows[i] · x`.
    The rows are the model's whole rows, and then the cuts. A *form* has a coefficient for each
    variable.
    """

    model: Arrays
    cuts: tuple[Cut, ...]
    costs: Rationals
    column_lower: Rationals
    column_upper: Rationals
    sign: int
    """1 if the objective is minimized. -1 if it is maximized, and then `costs` is negated."""
    offset: mpq

    @property
    def size(self) -> int:
        return self.model.width

    @property
    def height(self) -> int:
        return self.model.height + len(self.cuts)

    @cached_property
    def rows(self) -> Rows:
        if not self.cuts:
            return self.model.rows
        return Rows.stacked(self.size, [self.model.rows, *(cut._row for cut in self.cuts)])

    @cached_property
    def lower(self) -> Rationals:
        return Rationals.joined([self.column_lower, self.rows.lower])

    @cached_property
    def upper(self) -> Rationals:
        return Rationals.joined([self.column_upper, self.rows.upper])

    @cached_property
    def row_scales(self) -> Rationals:
        """Each row is this multiple of the model's row as it was given, or of its cut."""
        return Rationals.joined([self.model.scales, Rationals.full(len(self.cuts), 1)])

    def has_crossed_bounds(self) -> bool:
        is_void = self.lower.find(math.inf) >= 0 or self.upper.find(-math.inf) >= 0
        return is_void or bool((self.lower.signs(self.upper) > 0).any())

    def has_time_for_exact_pass(self, deadline: Deadline, passes: int = 1) -> bool:
        """Whether to turn a safe bound into an exact one, which cannot be stopped halfway."""
        seconds = passes * SECONDS_PER_NUMBER * (self.size + len(self.model.rows.values))
        return seconds <= deadline.remaining() + BRIEF_SECONDS

    def on_columns(self, vector: Rationals) -> Rationals:
        """As a form, or as the values of all variables, with 0 for the activities."""
        return Rationals.joined([vector, Rationals.full(self.height, 0)])

    def reduce(self, form: Rationals, multipliers: Rationals, budget: Budget) -> Rationals:
        """Adds `multipliers[i] * (activity i - rows[i] · x)`, which is 0, to a form."""
        if not multipliers.signs().any():
            return form
        combination = self.rows.combination(multipliers, budget)
        return Rationals.joined([form[: self.size] - combination, multipliers + form[self.size :]])

    def unbounded_terms(self, form: Rationals) -> Mask:
        """Where a coefficient points at an infinite bound."""
        signs = form.signs()
        return np.where(signs > 0, ~self.lower.finite(), (signs < 0) & ~self.upper.finite())

    def least_value(self, form: Rationals) -> mpq | None:
        """The minimum of a form over the bounds, if it has one."""
        if self.unbounded_terms(form).any():
            return None
        return mpq(dot(form, self.lower.where(form.signs() > 0, self.upper)))
