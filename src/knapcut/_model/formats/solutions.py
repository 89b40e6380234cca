"""Writes solutions in MIPLIB's layout, and reads those of other solvers too."""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction

from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._model import Model
from knapcut._model.formats.fields import FiniteNumbers, quoted
from knapcut._model.formats.output import write_whole
from knapcut._model.formats.solution_layouts import OBJECTIVE_MARK, listed_values
from knapcut._model.formats.source import PathLike, Source

DIGITS = 40
"""Of a value that is not whole. Other programs read no fractions."""


def write_solution(model: Model, x: Sequence[int | Fraction], path: PathLike) -> None:
    """The objective value, and each nonzero. If there is none, the first variable stands there,
    since MIPLIB's checker takes a file without any variable for no solution.
    """
    named = list(zip(model.variable_names, x, strict=True))
    listed = [(name, value) for name, value in named if value] or named[:1]
    entries = [(OBJECTIVE_MARK, model.evaluate(x)), *listed]
    write_whole(path, "".join(f"{name} {_decimal(value)}\n" for name, value in entries))


def _decimal(value: int | Fraction) -> str:
    if value.denominator == 1:
        return str(mpq(value))
    return str(Context(DIGITS).divide(Decimal(value.numerator), Decimal(value.denominator)))


def read_solution(model: Model, path: PathLike) -> list[mpq]:
    """Variables that it does not list are 0. The objective value is not read."""
    source, places, numbers = Source(path), _places(model.variable_names), FiniteNumbers()
    values: dict[int, mpq] = {}
    with source.locating_errors():
        source.refuse_long_lines()
        for name, text in listed_values(source, places):
            if name not in places:
                raise InputError(f"expected a variable of the model, got {quoted(name)}")
            if places[name] in values:
                raise InputError(f"{quoted(name)} is listed twice")
            values[places[name]] = numbers.labelled(text, "the value of", name)
    return [values.get(j, mpq(0)) for j in range(model._arrays.width)]


def _places(names: Sequence[str]) -> dict[str, int]:
    """The index of each variable. HiGHS writes underscores for the blanks in a name."""
    places = {name.replace(" ", "_"): j for j, name in enumerate(names) if " " in name}
    return places | {name: j for j, name in enumerate(names)}
