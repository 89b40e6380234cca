"""Solutions in MIPLIB's format: a line `=obj= value`, and `name value` for each nonzero."""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction

from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._core.numbers import to_rational
from knapcut._model import Model
from knapcut._model.formats.fields import quoted
from knapcut._model.formats.output import write_whole
from knapcut._model.formats.source import PathLike, Source

DIGITS = 40
"""Of a value that is not whole. Other programs read no fractions."""


def write_solution(model: Model, x: Sequence[int | Fraction], path: PathLike) -> None:
    named = [(name, value) for name, value in zip(model.variable_names, x, strict=True) if value]
    lines = (
        f"{name} {_decimal(value)}\n" for name, value in [("=obj=", model.evaluate(x)), *named]
    )
    write_whole(path, "".join(lines))


def _decimal(value: int | Fraction) -> str:
    if value.denominator == 1:
        return str(mpq(value))
    return str(Context(DIGITS).divide(Decimal(value.numerator), Decimal(value.denominator)))


def read_solution(model: Model, path: PathLike) -> list[mpq]:
    """Variables that it does not list are 0. The objective value is not read."""
    source, places = Source(path), {name: j for j, name in enumerate(model.variable_names)}
    values: dict[int, mpq] = {}
    with source.locating_errors():
        for line in map(str.strip, source.lines()):
            if line.startswith("=infeas="):
                raise InputError("it says that there is no solution")
            name, text = [*line.rsplit(maxsplit=1), "", ""][:2]
            if name not in places and (not line or line.startswith(("#", "=obj="))):
                continue
            if name not in places or not text:
                raise InputError(
                    f"expected a variable of the model and its value, got {quoted(line)}"
                )
            if places[name] in values:
                raise InputError(f"{quoted(name)} is listed twice")
            values[places[name]] = to_rational(text, "the value")
    return [values.get(j, mpq(0)) for j in range(model._arrays.width)]
