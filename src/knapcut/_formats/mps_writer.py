"""Writes a model as a free-format MPS file."""

import warnings
from collections.abc import Iterator, Sequence

from gmpy2 import mpq, remove

from knapcut._errors import InputError
from knapcut._formats.output import check_writable, write_whole
from knapcut._formats.source import PathLike, extension, to_path
from knapcut._model import Model, Row, require_model
from knapcut._numbers import Bound, clear_denominators, to_float

MOST_PLACES = 400


def write(model: Model, path: PathLike) -> None:
    """Writes an MPS file, whole or not at all; `.mps.gz`, `.mps.bz2` and `.mps.xz` are compressed.

    Decimals are written exactly. A row with other fractions is multiplied to make them whole.
    """
    require_model(model)
    check_model_path(path)
    write_whole(path, "".join(f"{line}\n" for line in _lines(model)))


def check_model_path(path: PathLike) -> None:
    if extension(to_path(path)) != ".mps":
        raise InputError(f"{path}: models are written as MPS, so the name must end in .mps")
    check_writable(path)


def _places(value: mpq) -> int | None:
    """The number of decimal places, if they end."""
    rest, twos = remove(value.denominator, 2)
    rest, fives = remove(rest, 5)
    return int(max(twos, fives)) if rest == 1 and max(twos, fives) <= MOST_PLACES else None


def _text(value: mpq) -> str:
    places = _places(value)
    if places is None:
        warnings.warn(f"MPS cannot hold {value}, so it is rounded to a double", stacklevel=1)
        return repr(to_float(value))
    digits = str(abs(value * 10**places)).zfill(places + 1)
    return ("-" if value < 0 else "") + (
        f"{digits[:-places]}.{digits[-places:]}" if places else digits
    )


def _names(names: Sequence[str]) -> list[str]:
    """Free format allows no space in a name, and some readers take `*` and `$` for comments."""
    taken, written = set(names), []
    for name in names:
        plain = "_".join(name.split())
        plain = f"_{plain}" if plain[0] in "*$" or plain == "'MARKER'" else plain
        if plain != name:
            while plain in taken:
                plain += "_"
            taken.add(plain)
        written.append(plain)
    if changed := [pair for pair in zip(names, written, strict=True) if pair[0] != pair[1]]:
        old, new = changed[0]
        warnings.warn(f"MPS cannot hold {len(changed)} names: {old!r} becomes {new}", stacklevel=1)
    return written


def _in_decimals(row: Row) -> Row:
    numbers = [*row.values, *(side for side in (row.lower, row.upper) if type(side) is not float)]
    if all(value.denominator == 1 or _places(value) is not None for value in numbers):
        return row
    scale = clear_denominators(numbers)[1]
    lower, upper = (side if type(side) is float else side * scale for side in row[3:])
    return Row(row.name, row.indices, tuple(value * scale for value in row.values), lower, upper)


def _kind(row: Row) -> str:
    if row.lower > row.upper:
        raise InputError(f"model: MPS cannot hold the row {row.name}, whose sides cross")
    if type(row.upper) is float:
        return "N" if type(row.lower) is float else "G"
    return "E" if row.lower == row.upper else "L"


def _lines(model: Model) -> Iterator[str]:
    rows = [_in_decimals(row) for row in model.rows]
    row_names, column_names = _names([row.name for row in rows]), _names(model.variable_names)
    objective = "objective"
    while objective in row_names:
        objective += "_"
    yield f"NAME {' '.join(model.name.split())}".rstrip()
    yield from ("OBJSENSE", "    MAX") if model.sense == "max" else ()
    yield from ("ROWS", f" N  {objective}")
    entries = [[(objective, cost)] if cost else [] for cost in model.objective]
    sides, ranges = [(objective, -model.offset)], []
    for name, row in zip(row_names, rows, strict=True):
        yield f" {(kind := _kind(row))}  {name}"
        for j, value in zip(row.indices, row.values, strict=True):
            entries[j].append((name, value))
        sides += [] if kind == "N" else [(name, row.lower if kind == "G" else row.upper)]
        if kind == "L" and type(row.lower) is not float:
            ranges.append((name, row.upper - row.lower))
    yield "COLUMNS"
    yield from _columns(column_names, [e or [(objective, mpq(0))] for e in entries], model.integer)
    yield "RHS"
    yield from (f"    rhs  {name}  {_text(value)}" for name, value in sides if value)
    yield from ["RANGES"] * bool(ranges)
    yield from (f"    range  {name}  {_text(value)}" for name, value in ranges)
    yield "BOUNDS"
    for j, name in enumerate(column_names):
        for kind, text in _bounds(model.lower[j], model.upper[j], model.integer[j]):
            yield f" {kind} bound  {name}  {text}".rstrip()
    yield "ENDATA"


def _columns(
    names: list[str], entries: list[list[tuple[str, mpq]]], integer: Sequence[bool]
) -> Iterator[str]:
    for j, name in enumerate(names):
        if integer[j] and (j == 0 or not integer[j - 1]):
            yield "    marker  'MARKER'  'INTORG'"
        yield from (f"    {name}  {row}  {_text(value)}" for row, value in entries[j])
        if integer[j] and (j + 1 == len(names) or not integer[j + 1]):
            yield "    marker  'MARKER'  'INTEND'"


def _bounds(lower: Bound, upper: Bound, integer: bool) -> Iterator[tuple[str, str]]:
    """Leaves nothing to the conventions in which readers differ."""
    if type(lower) is float:
        yield "FR" if type(upper) is float else "MI", ""
    elif lower or upper < 0:
        yield "LO", _text(lower)
    if type(upper) is not float:
        yield "UP", _text(upper)
    elif integer and type(lower) is not float:
        yield "PL", ""
