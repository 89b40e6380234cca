"""Reads known optima from a CSV file or from MIPLIB's .solu format."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._model.formats.fields import FiniteNumbers, quoted
from knapcut._model.formats.source import PathLike, Source

NAME_COLUMNS = ("name", "instance", "model", "problem")
VALUE_COLUMNS = ("optimum", "objective", "opt", "best_known", "best", "value")
BEST_COLUMNS = ("best_known", "best")
STATUS_COLUMNS = ("status", "state", "solution_status")
PROVED = ("opt", "optimal", "optimum", "proved", "proven", "solved", "closed", "easy", "hard")
"""The statuses of an optimum, the last two MIPLIB's. Any other is taken to claim less."""
_MISSING = ("", "-", "na", "n/a", "infeasible", "unbounded")
_SOLU_LINE = re.compile(r"^[^\S\n]*+=[a-z]+=(\s|$)", re.IGNORECASE | re.MULTILINE)
_MODEL_SUFFIX = re.compile(r"(\.(mps|lp|gap|txt|dat))?(\.(gz|bz2|xz))?$", re.IGNORECASE)


class Optima(dict[str, mpq]):
    """Values by a model's `name_key`. Those of the models in `unproved` are only the best known."""

    def __init__(self) -> None:
        self.unproved: set[str] = set()


class _Entry(NamedTuple):
    name: str
    value: str
    is_proved: bool


def model_name(path: PathLike) -> str:
    return _MODEL_SUFFIX.sub("", Path(path).name, count=1) or Path(path).name


def name_key(name: str) -> str:
    """An accented letter is one character in most tables, and two in file names from macOS."""
    return unicodedata.normalize("NFC", name)


def read_optima(path: PathLike) -> Optima:
    source, optima, proved = Source(path), Optima(), set[str]()
    numbers = FiniteNumbers()
    with source.locating_errors():
        source.refuse_long_lines()
        is_solu = any(map(_SOLU_LINE.search, source.chunks()))
        for name, text, is_proved in _solu_entries(source) if is_solu else _csv_entries(source):
            if "," in text:
                raise InputError(
                    f"{quoted(text)} is ambiguous: use a decimal point and no separators"
                )
            value = numbers.labelled(text, "the optimum of", name)
            if optima.setdefault(key := name_key(model_name(name)), value) != value:
                raise InputError(f"{quoted(name)} has two different optima")
            if is_proved:
                proved.add(key)
        source.line, optima.unproved = 0, set(optima) - proved
        if not optima:
            raise InputError("holds no optimum")
        if source.is_guessed:
            source.warn("is not UTF-8, so its names were read as Latin-1 and may not match")
    return optima


def _solu_entries(source: Source) -> Iterator[_Entry]:
    for kind, *fields in filter(None, map(str.split, source.lines())):
        if kind.lower() in ("=opt=", "=best="):
            if len(fields) != 2:
                raise InputError(f"expected {kind}, a name and a value")
            yield _Entry(fields[0], fields[1], kind.lower() == "=opt=")
        elif not re.match(r"=[a-z]+=$|#", kind, re.IGNORECASE):
            raise InputError(f"{quoted(kind)} is none of =opt=, =best=, =inf= and the like")


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """A cell in quotes may go on over several lines."""
    ended_lines = (f"{line}\n" for line in lines)
    try:
        for row in csv.reader(ended_lines, delimiter=delimiter, skipinitialspace=True):
            yield [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(str(error)) from None


def _word(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", cell).lower().strip("=."))


def _find_header(lines: Iterator[str]) -> tuple[str, list[str]] | None:
    """The delimiter, and the columns."""
    for line in lines:
        for delimiter in ",;\t|":
            header = list(map(_word, next(_rows([line], delimiter))))
            if set(header) & set(NAME_COLUMNS) and set(header) & set(VALUE_COLUMNS):
                return delimiter, header
    return None


def _csv_entries(source: Source) -> Iterator[_Entry]:
    lines = filter(str.strip, source.lines())
    if (header := _find_header(lines)) is None:
        source.line = 0
        raise InputError(
            f"no header names a column of models ({', '.join(NAME_COLUMNS)}) "
            f"and one of values ({', '.join(VALUE_COLUMNS)})"
        )
    delimiter, columns = header
    width = len(columns)
    names, values, statuses = (
        [columns.index(word) for word in words if word in columns]
        for words in (NAME_COLUMNS, VALUE_COLUMNS, STATUS_COLUMNS)
    )
    # A table may leave the optimum blank where it has only a best known value.
    values[1:] = [place for place in values[1:] if columns[place] in BEST_COLUMNS]
    # The empty line at the end is an empty row, unless a quote that is still open takes it in.
    for cells in _rows(chain((line for line in lines if line[0] != "#"), [""]), delimiter):
        if not cells:
            return
        if any(cells[width:]):
            raise InputError(f"has more than the header's {width} cells; is there a decimal comma?")
        cells += [""] * width
        value = next((place for place in values if cells[place].lower() not in _MISSING), None)
        if cells[names[0]] and value is not None:
            status = _word(cells[statuses[0]]) if statuses else ""
            is_unstated = status in (*_MISSING, "_")  # a dash has become an underscore
            is_proved = columns[value] not in BEST_COLUMNS if is_unstated else status in PROVED
            yield _Entry(cells[names[0]], cells[value], is_proved)
    raise InputError("the file ends within a cell whose quote is never closed")
