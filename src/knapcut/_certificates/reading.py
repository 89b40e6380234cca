"""Reads the JSON of a certificate block by block, within limits on its size and on the time."""

import codecs
import io
import json
import re
import reprlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from knapcut._certificates.checker.certificate import Steps
from knapcut._certificates.checker.clock import Clock, Undecided
from knapcut._certificates.checker.problem import FORMAT, VERSION
from knapcut._certificates.sizes import Size, count_values
from knapcut._core.errors import InputError
from knapcut._model.formats.decoding import cleaned, wide_encoding
from knapcut._model.formats.source import PathLike, open_bytes, refuse_binary, to_path

MAX_STRING_LENGTH = 2**20
"""In characters. It has room for the longest fraction that the checker takes."""
MAX_BLANK_LENGTH = 2**22
"""In characters of white space with nothing between them."""
MAX_DEPTH = 20
MAX_FIELDS = 1000
"""These two bind only lists and objects that are put together from their parts, which is slow. No
certificate nests half as deep, or has an object with twenty fields."""
MAX_INTEGER_DIGITS = 4300
"""Python's own limit, which a program may have lifted."""
BLOCK = 2**17
"""Python's JSON parser cannot be stopped, so it gets about this many characters at a time. With
fewer, more values would have to be put together from their parts."""

_BLANKS = re.compile(r"[ \t\n\x1a]*")  # DOS ends a file with the last of these
_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+["\n]')


@contextmanager
def open_certificate(
    path: PathLike, limit: Size, clock: Clock
) -> Iterator[tuple[dict[str, Any], Steps | None]]:
    """The document; and if that is the heading of a search, its steps as they are read."""
    file = to_path(path)
    with open_bytes(file) as stream:
        reader = _Reader(file, stream, limit, clock)
        document = _read_document(reader, file)
        if document.get("search") is True:
            yield document, _read_steps(reader)
        elif reader.peek():
            raise reader.error("is no certificate: more text follows its end")
        else:
            yield document, None


def _read_document(reader: "_Reader", file: Path) -> dict[str, Any]:
    if not (opening := reader.peek()):
        raise InputError(f"{file}: the file is empty")
    if opening != "{":
        raise reader.error(f"is no knapcut certificate: it starts with {opening!r}, not '{{'")
    document: dict[str, Any] = reader.value()
    if document.get("format") != FORMAT:
        raise InputError(f"{file}: is no knapcut certificate: its 'format' is not {FORMAT!r}")
    if type(version := document.get("version")) is not int or not 1 <= version <= VERSION:
        raise InputError(
            f"{file}: has format version {reprlib.repr(version)}, and this release reads the "
            f"integers from 1 to {VERSION}"
        )
    return document


def _read_steps(reader: "_Reader") -> Steps:
    while reader.peek():
        yield reader.line(), reader.value()


def _too_long(what: str, limit: int) -> str:
    return f"{what} is longer than the limit of {limit} characters"


def _texts(stream: BinaryIO) -> Iterator[str]:
    """Decoded, and with line ends of every kind as line feeds.

    All that the checker reads is ASCII, so a wrong code page can only spoil what it ignores.
    """
    refuse_binary(block := stream.read(BLOCK))
    decoder = codecs.getincrementaldecoder(wide_encoding(block) or "utf-8")("replace")
    lines = io.IncrementalNewlineDecoder(decoder, translate=True)
    while block:
        yield cleaned(lines.decode(block))
        block = stream.read(BLOCK)
    yield lines.decode(b"", final=True)


class _RepeatedField(Exception):
    """Readers of JSON differ on which of its values counts."""


def _to_object(fields: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    made: dict[str, Any] = {}
    for name, value in fields:
        if name in made:
            raise _RepeatedField(name)
        made[name] = value
    return made


def _to_integer(text: str) -> int:
    if len(text.lstrip("-")) > MAX_INTEGER_DIGITS:
        raise ValueError
    return int(text)


class _Reader:
    """JSON values, one after another. It holds only a window of the text.

    Python's parser takes any value that ends within the window. A longer list or object is put
    together from its parts.
    """

    def __init__(self, file: Path, stream: BinaryIO, limit: Size, clock: Clock) -> None:
        self._file, self._texts, self._limit, self._clock = file, _texts(stream), limit, clock
        self._window, self._place = "", 0
        self._dropped = 0
        """The number of characters before the window."""
        self._line, self._line_place = 1, 0
        """The line of some earlier place in the window, from which counting goes on."""
        self._start: int | None = None
        """The position of the outermost value, while one is being read."""
        self._value_count = 0
        """The number of values that it has before the window."""
        is_limited = 0 < sys.get_int_max_str_digits() <= MAX_INTEGER_DIGITS
        self._parse = json.JSONDecoder(
            object_pairs_hook=_to_object, parse_int=None if is_limited else _to_integer
        ).raw_decode

    def line(self) -> int:
        self._line += self._window.count("\n", self._line_place, self._place)
        self._line_place = self._place
        return self._line

    def error(self, complaint: str) -> InputError:
        return InputError(f"{self._file}, line {self.line()}: {complaint}")

    def _read_on(self) -> bool:
        """Drops the text that is done with, and adds a block. Returns False at the file's end."""
        try:
            self._clock.check()
            text = next(self._texts, None)
        except Undecided as reason:
            raise Undecided(f"line {self.line()}: {reason}") from None
        except InputError as error:
            raise InputError(f"{self._file}: {error}") from None
        if text is None:
            return False
        self.line()
        if self._start is not None:
            self._check_size(self._start)
        self._window, self._dropped = self._window[self._place :] + text, self._position()
        self._place = self._line_place = 0
        return True

    def _check_size(self, start: int) -> None:
        self._value_count += count_values(self._window[max(start - self._dropped, 0) : self._place])
        if complaint := Size(self._value_count, self._position() - start).complaint(self._limit):
            raise self.error(f"the object or step that is read here {complaint}")

    def _position(self) -> int:
        return self._dropped + self._place

    def peek(self) -> str:
        """Skips white space, and returns the next character. At the end there is none."""
        start = self._position()
        while True:
            self._place = _BLANKS.match(self._window, self._place).end()  # type: ignore[union-attr]
            if len(self._window) - self._place > MAX_INTEGER_DIGITS + 1 or not self._read_on():
                return self._window[self._place : self._place + 1]
            if self._position() - start > MAX_BLANK_LENGTH:
                raise self.error(_too_long("white space", MAX_BLANK_LENGTH))

    def value(self) -> Any:
        """The value whose first character `peek` has just returned."""
        self._start, self._value_count = self._position(), 0
        try:
            return self._value(0)
        except _RepeatedField as name:
            shown = reprlib.repr(str(name))
            raise self.error(f"is no certificate: an object has the field {shown} twice") from None
        finally:
            self._start = None

    def _value(self, depth: int) -> Any:
        """A list or object with a fault is taken apart too, which finds the fault's line."""
        if (opening := self._window[self._place : self._place + 1]) == '"':
            self._read_string()
        try:
            value, self._place = self._parse(self._window, self._place)
            return value
        except json.JSONDecodeError as error:
            if opening not in ("[", "{"):
                raise self.error(f"is no whole certificate: {error.msg}") from None
        except _RepeatedField:
            pass
        except ValueError:
            limit = min(sys.get_int_max_str_digits() or MAX_INTEGER_DIGITS, MAX_INTEGER_DIGITS)
            raise self.error(_too_long("a number without quotes", limit)) from None
        except RecursionError:
            depth = MAX_DEPTH
        if depth == MAX_DEPTH:
            raise self.error(f"the nesting is deeper than the limit of {MAX_DEPTH} levels")
        return self._list(depth) if opening == "[" else _to_object(self._fields(depth))

    def _fields(self, depth: int) -> Iterator[tuple[str, Any]]:
        for count, _ in enumerate(self._parts("}")):
            if count == MAX_FIELDS:
                raise self.error(f"an object has more than the limit of {MAX_FIELDS} fields")
            yield self._name(), self._value(depth + 1)

    def _list(self, depth: int) -> list[Any]:
        entries: list[Any] = []
        tried_window = None
        for _ in self._parts("]"):
            run = self._run_of_entries() if tried_window != self._dropped else []
            tried_window = self._dropped
            entries += run or [self._value(depth + 1)]
        return entries

    def _run_of_entries(self) -> list[Any]:
        """Guesses the last comma between entries in the window, and parses all before it at once.

        After a wrong guess the brackets do not match, and there are no entries.
        """
        ending = {"[": "],", "{": "},"}.get(self._window[self._place : self._place + 1], ",")
        if (found := self._window.rfind(ending, self._place)) < 0:
            return []
        try:
            entries, end = self._parse(f"[{self._window[self._place : found + len(ending) - 1]}]")
        except (ValueError, RecursionError, _RepeatedField):
            return []
        self._place += end - len("[]")
        return list(entries)

    def _read_string(self) -> None:
        """Brings all of a string into the window."""
        while self._window.find('"', self._place + 1) < 0 or not _STRING.match(
            self._window, self._place
        ):  # the pattern alone would be ten times slower
            if len(self._window) - self._place > MAX_STRING_LENGTH:
                raise self.error(_too_long("a string", MAX_STRING_LENGTH))
            if not self._read_on():
                return

    def _parts(self, closing: str) -> Iterator[None]:
        """Stops at the start of each part of the list or object that opens here."""
        self._place += 1
        has_part = self.peek() != closing
        while has_part:
            yield
            if has_part := self.peek() != closing:
                self._skip(",")
        self._place += 1

    def _name(self) -> str:
        if self.peek() != '"':
            raise self.error("is no whole certificate: Expecting a name in double quotes")
        name: str = self._value(0)
        self._skip(":")
        return name

    def _skip(self, delimiter: str) -> None:
        if self.peek() != delimiter:
            raise self.error(f"is no whole certificate: Expecting {delimiter!r} delimiter")
        self._place += 1
        self.peek()
