"""Tells the format of a file, and hands the file to its reader."""

import re
from collections.abc import Callable

from knapcut._core.errors import InputError
from knapcut._core.numbers import to_count
from knapcut._core.showing import brief
from knapcut._model import Model
from knapcut._model.formats.lp import read_lp
from knapcut._model.formats.mps import read_mps
from knapcut._model.formats.orlib import LAYOUTS
from knapcut._model.formats.orlib_choice import HOW_TO_NAME, guess_layout, read_collection
from knapcut._model.formats.source import PathLike, Source, extension
from knapcut._model.intention import Reading, is_intended

_READERS: dict[str, Callable[[Source], Model]] = {"mps": read_mps, "lp": read_lp}
FORMATS = (*_READERS, *LAYOUTS, "tsplib")

_EXTENSIONS = {".mps": "mps", ".lp": "lp", ".tsp": "tsplib", ".gap": "gap", ".pmed": "pmedian"}
_START_OF_CONTENT = re.compile(r"^[^\S\n]*+([^\s*\\#].{0,200})", re.MULTILINE)
_FIRST_LINES = {
    "tsplib": re.compile(r"(name|type|comment|dimension|edge_weight_type)\s*:", re.IGNORECASE),
    "mps": re.compile(r"(name|rows|objsense?|objname)(\s|$)", re.IGNORECASE),
    "lp": re.compile(r"(min|max)(imi[sz]e|imum)?\b", re.IGNORECASE),
}


def read(
    path: PathLike,
    *,
    format: str | None = None,
    index: int | None = None,
    floats: Reading = "exact",
) -> Model:
    """Reads a model exactly from an MPS, LP or OR-Library file, which may be compressed.

    Parameters
    ----------
    path : str or PathLike
        The file to read. It may be compressed with gzip, bzip2 or xz.
    format : str, optional
        "mps", "lp", "mknap", "mknap2", "gap", "facility", "warehouse", "pmedian" or
        "uncapacitated". By default the file decides, and one that fits several is refused.
    index : int, optional
        Counted from 1, it picks a problem from an OR-Library file that holds several.
    floats : {"exact", "intended"}
        With "exact", every decimal means what is written. With "intended", one that is a double's
        rounding error away from a short decimal or a small fraction means that number, and the
        results of `solve` and `closure` have a note on what moved.

    Returns
    -------
    Model
        The model in the file.

    Raises
    ------
    InputError
        If the file cannot be read as a model. The message names the file, the line and the cause.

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
    if format is not None and (not isinstance(format, str) or format.lower() not in FORMATS):
        raise InputError(f"format: expected one of {', '.join(FORMATS)}, got {brief(format)}")
    is_intended(floats)  # a wrong option is refused before a large file is opened
    return read_source(Source(path), format, index, floats)


def read_source(source: Source, format: str | None, index: int | None, floats: Reading) -> Model:
    """Like `read`, for a file that is open already: a pipe cannot be read twice."""
    model = _read_exactly(source, format, index)
    return model._as_intended() if is_intended(floats) else model


def _read_exactly(source: Source, format: str | None, index: int | None) -> Model:
    if index is not None:
        index = to_count(index, "index", least=1)
    with source.locating_errors():
        format = format.lower() if format else _detect(source)
        if format == "tsplib":
            raise InputError("is a TSPLIB file: use `knapcut solve` or `knapcut.solve_tour`")
        if format in LAYOUTS:
            return read_collection(source, format, index)
        if index not in (None, 1):
            raise InputError(
                f"index {brief(index)} is past the one model of an {format.upper()} file"
            )
        return _READERS[format](source)


def detect_format(source: Source) -> str:
    """The member of FORMATS that a file is in, by its content or else its extension."""
    with source.locating_errors():
        return _detect(source)


def _detect(source: Source) -> str:
    starts = filter(None, map(_START_OF_CONTENT.search, source.chunks()))
    first = next((start[1] for start in starts), "")
    found = next((name for name, start in _FIRST_LINES.items() if start.match(first)), None)
    found = found or _EXTENSIONS.get(extension(source.path)) or guess_layout(source)
    source.line = 0
    if found is None:
        raise InputError(
            f"cannot tell the format: name one of {', '.join(FORMATS)} {HOW_TO_NAME}, "
            "to learn where the file departs from it"
        )
    return found
