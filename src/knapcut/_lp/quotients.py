"""Exact vectors over one denominator."""

from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._core.numbers import Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.lp.rational_lu import operation_cost

BATCH_WORK = 10_000_000


@dataclass(frozen=True, eq=False)
class Quotients:
    """Reducing a long fraction takes more time than finding it, and often its sign is enough."""

    numerators: Rationals
    """They may be fractions themselves."""
    denominator: int = 1
    """It is positive."""

    def signs(self, others: Rationals | None = None) -> NDArray[np.int8]:
        return self.numerators.signs(None if others is None else others * self.denominator)

    def __getitem__(self, place: int) -> mpq:
        return mpq(self.numerators[place]) / self.denominator

    def first(self, count: int) -> "Quotients":
        return Quotients(self.numerators[:count], self.denominator)

    def in_lowest_terms(self, budget: Budget) -> Rationals:
        if self.denominator == 1:
            return self.numerators
        cost, parts = operation_cost(mpq(1, self.denominator)) // 8, []
        batch = 1 + BATCH_WORK // cost
        for first in range(0, len(self.numerators), batch):
            part = self.numerators[first : first + batch]
            budget.require(cost * int(np.count_nonzero(part.signs())))
            parts.append(part / self.denominator)
        return Rationals.joined(parts)
