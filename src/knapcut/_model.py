"""A mixed-integer linear model with exact data."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._numbers import (
    Bound,
    Number,
    to_bounds,
    to_flags,
    to_list,
    to_rational,
    to_rationals,
)


class Row(NamedTuple):
    """`lower <= sum(values[k] * x[indices[k]]) <= upper`; indices increase, values are nonzero."""

    name: str
    indices: tuple[int, ...]
    values: tuple[mpq, ...]
    lower: Bound
    upper: Bound


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """Optimize `objective · x + offset` over `row_lower <= matrix · x <= row_upper` and bounds.

    >>> Model([5, 4], [[6, 4]], row_upper=9, integer=True, sense="max")
    Model('', max, 2 variables (2 integer), 1 rows)
    """

    name: str
    sense: Literal["min", "max"]
    objective: tuple[mpq, ...]
    offset: mpq
    rows: tuple[Row, ...]
    lower: tuple[Bound, ...]
    upper: tuple[Bound, ...]
    integer: tuple[bool, ...]
    variable_names: tuple[str, ...]

    def __init__(
        self,
        objective: Iterable[Number],
        matrix: Any = (),
        row_lower: Number | Iterable[Number] = -math.inf,
        row_upper: Number | Iterable[Number] = math.inf,
        lower: Number | Iterable[Number] = 0,
        upper: Number | Iterable[Number] = math.inf,
        integer: bool | Iterable[bool] = False,
        *,
        sense: Literal["min", "max"] = "min",
        offset: Number = 0,
        name: str = "",
    ) -> None:
        costs = to_rationals(objective, "objective")
        size = len(costs)
        entries = to_list(list(matrix), "matrix")
        if sense not in ("min", "max"):
            raise InputError(f"sense: expected 'min' or 'max', got {sense!r}")
        sides = zip(
            to_bounds(row_lower, "row_lower", len(entries)),
            to_bounds(row_upper, "row_upper", len(entries)),
            strict=True,
        )
        rows = []
        for i, (entry, side) in enumerate(zip(entries, sides, strict=True)):
            if isinstance(entry, Mapping):
                terms = sorted((j, to_rational(v, f"matrix[{i}][{j}]")) for j, v in entry.items())
            else:
                terms = list(enumerate(to_rationals(entry, f"matrix[{i}]", size)))
            indices = tuple(j for j, v in terms if v)
            rows.append(Row(f"r{i}", indices, tuple(v for _, v in terms if v), *side))
        vars(self).update(
            name=name,
            sense=sense,
            objective=tuple(costs),
            offset=to_rational(offset, "offset"),
            rows=tuple(rows),
            lower=tuple(to_bounds(lower, "lower", size)),
            upper=tuple(to_bounds(upper, "upper", size)),
            integer=tuple(to_flags(integer, "integer", size)),
            variable_names=tuple(f"x{j}" for j in range(size)),
        )

    def _replace(self, **fields: Any) -> Self:
        """A copy with other values for some fields, unchecked."""
        model = type(self).__new__(type(self))
        vars(model).update(vars(self), **fields)
        return model

    def __repr__(self) -> str:
        return (
            f"Model({self.name!r}, {self.sense}, {len(self.objective)} variables "
            f"({sum(self.integer)} integer), {len(self.rows)} rows)"
        )
