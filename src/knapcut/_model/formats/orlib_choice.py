"""Chooses the layout of a file of plain numbers, or checks the one that the user has named."""

from contextlib import suppress
from itertools import chain

from knapcut._core.errors import InputError
from knapcut._core.showing import brief
from knapcut._model import Model
from knapcut._model.formats.fields import FiniteNumbers, is_number
from knapcut._model.formats.orlib import GUESSED_LAYOUTS, LAYOUTS, Collection
from knapcut._model.formats.records import Fit, words_of
from knapcut._model.formats.source import Source

HOW_TO_NAME = "with --format or format="


def guess_layout(source: Source) -> str | None:
    """The one layout that the file bears out, or None if none accounts for all its numbers."""
    source.refuse_long_lines()
    fits = _fits(source)
    if not fits:
        _check_numbers(source)
        return None
    candidates = _candidates(fits)
    if max(fits.values()) == Fit.CONTRADICTED:
        raise InputError(
            f"cannot tell the format: it has as many numbers as a {' or a '.join(candidates)} "
            f"file, but other lines; if it is one all the same, say so {HOW_TO_NAME}"
        )
    if len(candidates) > 1:
        raise InputError(
            f"cannot tell the format: its numbers fit {' and '.join(candidates)}, and its lines "
            f"do not decide; name one {HOW_TO_NAME}"
        )
    others = [name for name in fits if name not in candidates]
    if others and _has_one_width(source):
        source.warn(
            f"is read as {candidates[0]}, but may be a {' or a '.join(others)} file whose lines "
            f"are filled to one width; if so, say so {HOW_TO_NAME}"
        )
    return candidates[0]


def read_collection(source: Source, layout: str, index: int | None) -> Model:
    """Checks the whole file, and builds the problem of that index, counted from 1."""
    source.refuse_long_lines()
    collection = LAYOUTS[layout](source)
    source.line, count = 0, len(collection.problems)
    _check_lines(source, layout, collection)
    if count == 1 and index in (None, 1):
        return collection.problems[0](source.stem)
    if index is None:
        raise InputError(f"holds {count} problems: choose one by its index, from 1 to {count}")
    if index > count:
        raise InputError(
            f"index {brief(index)} is past the number of problems in the file, {count}"
        )
    return collection.problems[index - 1](f"{source.stem}-{index}")


def _has_one_width(source: Source) -> bool:
    """The first line and the last may be shorter."""
    widths = [len(words) for words in map(words_of, source.lines()) if words]
    source.line = 0
    return len(set(widths[1:-1])) <= 1


def _check_numbers(source: Source) -> None:
    """In a file that starts with a number, a bad number is the likeliest cause of a misfit."""
    numbers, words = FiniteNumbers(), chain.from_iterable(map(words_of, source.lines()))
    if is_number(next(words, "")):
        for word in words:
            if word[0].isdigit():
                numbers[word]  # raises an error that names the cause


def _check_lines(source: Source, layout: str, collection: Collection) -> None:
    """A name settles what the lines leave open, but does not overrule them."""
    rivals = _fits(source) if collection.fit < Fit.WRAPPED else {}
    better = _candidates(rivals | {layout: collection.fit})
    if layout not in better and not _has_one_width(source):
        raise InputError(
            f"has the lines of a {' or a '.join(better)} file, and not those of the format "
            f"{layout}: name the right one {HOW_TO_NAME}, or start a line with each record"
        )
    if layout not in better:
        source.warn(f"is read as {layout}, although it has the lines of a {better[0]} file")
    elif collection.may_be_transposed:
        source.warn(f"is read as {layout}, row by row, but a table may be written by columns")
    elif collection.fit == Fit.CONTRADICTED:
        source.warn(f"is read as {layout}, although its lines do not follow that layout")


def _candidates(fits: dict[str, Fit]) -> list[str]:
    """The layouts that the lines leave open.

    An exact fit rules out those that are merely possible. A wrapped one does not, since lines
    that are filled to one width look like wrapped records wherever the width divides their length.
    A possible one rules out nothing.
    """
    best = max(fits.values())
    least = max(best - 1, Fit.CONTRADICTED)
    return [name for name, fit in fits.items() if fit >= least]


def _fits(source: Source) -> dict[str, Fit]:
    """The fit of each layout whose sizes account for every number in the file."""
    fits = {}
    for name, read in GUESSED_LAYOUTS.items():
        with suppress(InputError):
            fits[name] = read(source).fit
    source.line = 0
    return fits
