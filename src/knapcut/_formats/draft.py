"""A model while a reader gathers it."""

import math
from dataclasses import dataclass, field
from typing import Literal

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._model import Model, Row
from knapcut._model_arrays import nonzero_terms
from knapcut._numbers import Bound

MAX_DIMENSION = 50_000_000

ZERO = mpq(0)
ONE = mpq(1)


def check_dimension(size: int, what: str) -> None:
    if size > MAX_DIMENSION:
        raise InputError(f"more than the limit of {MAX_DIMENSION} {what}")


@dataclass
class Draft:
    """The bounds hold only what the file states; other variables lie in [0, infinity)."""

    name: str
    sense: Literal["min", "max"] = "min"
    offset: mpq = ZERO
    columns: dict[str, int] = field(default_factory=dict)
    objective: dict[int, mpq] = field(default_factory=dict)
    lower: dict[int, Bound] = field(default_factory=dict)
    upper: dict[int, Bound] = field(default_factory=dict)
    integer: set[int] = field(default_factory=set)
    rows: list[Row] = field(default_factory=list)

    def column(self, name: str) -> int:
        """The index of a variable, which is added if it is new."""
        index = self.columns.get(name)
        if index is None:
            index = self.columns[name] = len(self.columns)
            check_dimension(index + 1, "variables")
        return index

    def add_row(self, name: str, terms: dict[int, mpq], lower: Bound, upper: Bound) -> None:
        check_dimension(len(self.rows) + 1, "rows")
        self.rows.append(Row(name, *nonzero_terms(terms), lower, upper))

    def to_model(self) -> Model:
        columns = range(len(self.columns))
        return Model(())._replace(
            name=self.name,
            sense=self.sense,
            objective=tuple(self.objective.get(j, ZERO) for j in columns),
            offset=self.offset,
            rows=tuple(self.rows),
            lower=tuple(self.lower.get(j, ZERO) for j in columns),
            upper=tuple(self.upper.get(j, math.inf) for j in columns),
            integer=tuple(j in self.integer for j in columns),
            variable_names=tuple(self.columns),
        )
