"""Writes a model as a free-format MPS file."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from itertools import chain

from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._core.numbers import Bound, to_flags, to_float
from knapcut._model import Model, Row, require_model
from knapcut._model.formats.decimals import decimal_text, finite_sides, in_decimals
from knapcut._model.formats.output import check_writable, write_whole
from knapcut._model.formats.portability import hazards, portable_form
from knapcut._model.formats.source import PathLike, extension, to_path

_NEGATED = "the objective is negated and minimized, so the optimum has the opposite sign"


def write(model: Model, path: PathLike, *, portable: bool = False) -> None:
    """Writes an MPS file, whole or not at all.

    Decimals are written exactly. A row with other fractions is multiplied to make them end. A
    warning says if HiGHS, SCIP, Gurobi, CBC or GLPK may misread the file.

    Parameters
    ----------
    model : Model
        The model to write.
    path : str or PathLike
        The file to write. A name that ends in `.mps.gz`, `.mps.bz2` or `.mps.xz` is compressed.
    portable : bool
        Whether to write a form that all those solvers read. In it, a maximization becomes the
        minimization of minus its objective.

    Raises
    ------
    InputError
        If the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> import knapcut as kc
    >>> model = kc.Model([5, 3], [[6, 4]], row_lower=9, integer=True, name="small")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     kc.write(model, path := f"{folder}/small.mps.gz")
    ...     kc.read(path) == model
    True
    """
    require_model(model)
    (portable,) = to_flags(portable, "portable", 1).tolist()
    check_model_path(path)
    written = model._replace(rows=tuple(map(in_decimals, model.rows)))
    written = portable_form(written) if portable else written
    is_negated = written.sense != model.sense
    lines = chain([f"* {_NEGATED}"] * is_negated, _lines(written))
    write_whole(path, "".join(f"{line}\n" for line in lines))
    if is_negated:
        warnings.warn(f"{path}: {_NEGATED}", stacklevel=2)
    found = list(hazards(written))
    lasting = found if portable else []
    if not portable and any(hazard.may_last for hazard in found):
        lasting = list(hazards(portable_form(written)))
    for hazard in found:
        advice = "" if hazard in lasting else "; portable=True or --portable avoids that"
        warnings.warn(f"{path}: {hazard.solvers} may misread {hazard.cause}{advice}", stacklevel=2)


def check_model_path(path: PathLike) -> None:
    if extension(to_path(path)) != ".mps":
        raise InputError(f"{path}: models are written as MPS, so the name must end in .mps")
    check_writable(path)


def _text(value: mpq) -> str:
    text = decimal_text(value)
    if text is None:
        warnings.warn(f"MPS cannot hold {value}, so it is rounded to a double", stacklevel=1)
    return text or repr(to_float(value))


def _names(names: Sequence[str]) -> list[str]:
    """Free format allows no space in a name, and some readers take `*` and `$` for comments."""
    taken, written = set(names), []
    for name in names:
        plain = "_".join(name.split())
        plain = f"_{plain}" if plain[0] in "*$" or plain.startswith("'MARKER'") else plain
        if plain != name:
            while plain in taken:
                plain += "_"
            taken.add(plain)
        written.append(plain)
    if changed := [pair for pair in zip(names, written, strict=True) if pair[0] != pair[1]]:
        old, new = changed[0]
        warnings.warn(f"MPS cannot hold {len(changed)} names: {old!r} becomes {new}", stacklevel=1)
    return written


def _kind(row: Row) -> str:
    if row.lower > row.upper:
        raise InputError(f"model: MPS cannot hold the row {row.name}, whose sides cross")
    if type(row.upper) is float:
        return "N" if type(row.lower) is float else "G"
    if type(row.lower) is float:
        return "L"
    # Solvers add the range in doubles, which would swamp the smaller side if it were the sum.
    return "E" if row.lower == row.upper else "G" if abs(row.lower) < abs(row.upper) else "L"


def _unused(name: str, taken: Collection[str]) -> str:
    """HiGHS takes a set that is named like a row or a column for that row or column."""
    while name in taken:
        name += "_"
    return name


def _record(kind: str, first: str, second: str, text: str) -> str:
    """Short names fill the columns of fixed MPS, since CBC guesses the layout from them."""
    return f" {kind:2} {first:8}  {second:8}  {text}".rstrip()


def _lines(model: Model) -> Iterator[str]:
    rows = model.rows
    row_names, column_names = _names([row.name for row in rows]), _names(model.variable_names)
    objective, side_set, range_set = (_unused(n, row_names) for n in ("objective", "rhs", "range"))
    bound_set = _unused("bound", column_names)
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
        if kind != "E" and len(finite_sides(row)) == 2:
            ranges.append((name, row.upper - row.lower))
    yield "COLUMNS"
    yield from _columns(column_names, [e or [(objective, mpq(0))] for e in entries], model.integer)
    yield "RHS"
    yield from (_record("", side_set, name, _text(value)) for name, value in sides if value)
    yield from ["RANGES"] * bool(ranges)
    yield from (_record("", range_set, name, _text(value)) for name, value in ranges)
    yield "BOUNDS"
    for j, name in enumerate(column_names):
        for kind, text in _bounds(model.lower[j], model.upper[j], model.integer[j]):
            yield _record(kind, bound_set, name, text)
    yield "ENDATA"


def _columns(
    names: list[str], entries: list[list[tuple[str, mpq]]], integer: Sequence[bool]
) -> Iterator[str]:
    for j, name in enumerate(names):
        if integer[j] and (j == 0 or not integer[j - 1]):
            yield _record("", "marker", "'MARKER'", "'INTORG'")
        yield from (_record("", name, row, _text(value)) for row, value in entries[j])
        if integer[j] and (j + 1 == len(names) or not integer[j + 1]):
            yield _record("", "marker", "'MARKER'", "'INTEND'")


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
