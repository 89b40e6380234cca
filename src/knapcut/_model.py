"""A mixed-integer linear model with exact data."""

import inspect
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import Any, Literal, NamedTuple, Self

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._model_arrays import Terms, nonzero_terms, to_limits, to_names, to_rows
from knapcut._model_highs import highs_arguments, is_highs
from knapcut._numbers import (
    Bound,
    Number,
    to_choice,
    to_flags,
    to_fraction,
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

    `matrix` is a list of rows (dense, or `{index: value}`), a NumPy array or a SciPy sparse
    matrix. Bounds and `integer` take one value, or one per row or variable. `Model(highs)` is
    short for `Model.from_highs(highs)`.

    >>> model = Model([5, 4], [[6, 4]], row_upper=9, integer=True, sense="max")
    >>> model
    Model('', max, 2 variables (2 integer), 1 row)
    >>> model.is_feasible([0, 2]), model.evaluate([0, 2])
    (True, Fraction(8, 1))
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
        objective: Iterable[Number] | Any,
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
        variable_names: Iterable[str] | None = None,
        row_names: Iterable[str] | None = None,
    ) -> None:
        if is_highs(objective):
            others = (matrix, row_lower, row_upper, lower, upper, integer, sense, offset, name)
            _check_defaults((*others, variable_names, row_names))
            vars(self).update(vars(Model.from_highs(objective)))
            return
        sense = to_choice(sense, "sense", ("min", "max"))
        if not isinstance(name, str):
            raise InputError(f"name: expected a string, got {type(name).__name__}")
        costs = to_rationals(objective, "objective")
        size = len(costs)
        vars(self).update(
            name=name,
            sense=sense,
            objective=tuple(costs),
            offset=to_rational(offset, "offset"),
            rows=_build_rows(to_rows(matrix, size), row_lower, row_upper, row_names),
            lower=to_limits(lower, "lower", size, -1),
            upper=to_limits(upper, "upper", size, 1),
            integer=tuple(to_flags(integer, "integer", size)),
            variable_names=to_names(variable_names, "variable_names", size, "x"),
        )

    @classmethod
    def from_highs(cls, highs: Any) -> Self:
        """Copies the model in a highspy `Highs`, `HighsModel` or `HighsLp`.

        Each double means its shortest decimal, and a bound of 1e20 or more means none.
        """
        return cls(**highs_arguments(highs))

    def evaluate(self, x: Iterable[Number]) -> Fraction:
        """The exact objective value at `x`, offset included."""
        point = to_rationals(x, "x", len(self.objective))
        return to_fraction(sum(map(mul, self.objective, point), self.offset))

    def is_feasible(self, x: Iterable[Number]) -> bool:
        """Whether `x` meets every bound, row and integrality condition, with no tolerance."""
        point = to_rationals(x, "x", len(self.objective))
        variables = zip(point, self.lower, self.upper, self.integer, strict=True)
        return all(
            lower <= value <= upper and (value.denominator == 1 or not integer)
            for value, lower, upper, integer in variables
        ) and all(
            row.lower <= sum(map(mul, row.values, map(point.__getitem__, row.indices))) <= row.upper
            for row in self.rows
        )

    def _replace(self, **fields: Any) -> Self:
        """A copy with other values for some fields, unchecked."""
        model = type(self).__new__(type(self))
        vars(model).update(vars(self), **fields)
        return model

    def __repr__(self) -> str:
        variables, rows = _counted(len(self.objective), "variable"), _counted(len(self.rows), "row")
        integers = sum(self.integer)
        return f"Model({self.name!r}, {self.sense}, {variables} ({integers} integer), {rows})"


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"model: expected a Model, got {type(model).__name__}; see knapcut.read")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _build_rows(terms: list[Terms], lower: Any, upper: Any, names: Any) -> tuple[Row, ...]:
    parts = zip(
        to_names(names, "row_names", len(terms), "r"),
        terms,
        to_limits(lower, "row_lower", len(terms), -1),
        to_limits(upper, "row_upper", len(terms), 1),
        strict=True,
    )
    return tuple(Row(name, *nonzero_terms(row), low, high) for name, row, low, high in parts)


def _check_defaults(arguments: tuple[object, ...]) -> None:
    """Arguments beside a highspy model would be ignored, so they are an error."""
    defaults = [option.default for option in inspect.signature(Model).parameters.values()][1:]
    for argument, default in zip(arguments, defaults, strict=True):
        if type(argument) is not type(default) or argument != default:
            raise InputError("a highspy model is complete: pass no other arguments with it")
