"""Reads known optima from a CSV file or from MIPLIB's .solu format."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._formats.source import PathLike, Source
from knapcut._numbers import to_rational

NAME_COLUMNS = ("name", "instance", "model", "problem")
VALUE_COLUMNS = ("optimum", "objective", "opt", "best_known", "best", "value")
_MODEL_SUFFIX = re.compile(r"(\.(mps|lp|gap|txt|dat))?(\.(gz|bz2|xz))?$", re.IGNORECASE)


def model_name(path: PathLike) -> str:
    return _MODEL_SUFFIX.sub("", Path(path).name, count=1) or Path(path).name


def read_optima(path: PathLike) -> dict[str, mpq]:
    source, optima = Source(path), dict[str, mpq]()
    with source.locating_errors():
        is_solu = re.search(r"^\s*=[a-z]+=\s", source.text, re.IGNORECASE | re.MULTILINE)
        for name, text in _solu_entries(source) if is_solu else _csv_entries(source):
            if "," in text:
                raise InputError(f"{text!r} is ambiguous: use a decimal point and no separators")
            value = to_rational(text, f"the optimum of {name}")
            if optima.setdefault(model_name(name), value) != value:
                raise InputError(f"{name} has two different optima")
        source.line = 0
        if not optima:
            raise InputError("holds no optimum")
        if source.is_guessed:
            source.warn("is not UTF-8, so its names were read as Latin-1 and may not match")
    return optima


def _solu_entries(source: Source) -> Iterator[tuple[str, str]]:
    for kind, *fields in filter(None, map(str.split, source.lines())):
        if kind.lower() in ("=opt=", "=best="):
            if len(fields) != 2:
                raise InputError(f"expected {kind}, a name and a value")
            yield fields[0], fields[1]
        elif not re.match(r"=[a-z]+=$|#", kind, re.IGNORECASE):
            raise InputError(f"{kind[:40]!r} is none of =opt=, =best=, =inf= and the like")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error as error:
        raise InputError(str(error)) from None


def _find_header(lines: Iterator[str]) -> tuple[str, int, int, int] | None:
    """The delimiter, the number of columns, and the places of the name and of the value."""
    for line in lines:
        for delimiter in ",;\t|":
            header = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in _cells(line, delimiter)]
            names = [header.index(word) for word in NAME_COLUMNS if word in header]
            values = [header.index(word) for word in VALUE_COLUMNS if word in header]
            if names and values:
                return delimiter, len(header), names[0], values[0]
    return None


def _csv_entries(source: Source) -> Iterator[tuple[str, str]]:
    lines = source.lines()
    if (header := _find_header(lines)) is None:
        source.line = 0
        raise InputError(
            f"no header names a column of models ({', '.join(NAME_COLUMNS)}) "
            f"and one of values ({', '.join(VALUE_COLUMNS)})"
        )
    delimiter, width, name, value = header
    for line in lines:
        cells = _cells(line, delimiter)
        if any(cells[width:]):
            raise InputError(f"has more than the header's {width} cells; is there a decimal comma?")
        cells += [""] * width
        is_missing = cells[value].lower() in ("", "-", "na", "n/a", "infeasible", "unbounded")
        if cells[name] and not is_missing and not line.startswith("#"):
            yield cells[name], cells[value]
