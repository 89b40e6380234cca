"""The one place that opens and decompresses an input file."""

import importlib
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from knapcut._core.errors import InputError
from knapcut._model.formats.decoding import decode, wide_encoding
from knapcut._model.formats.text_limits import MAX_LINE_LENGTH as MAX_LINE_LENGTH
from knapcut._model.formats.text_limits import MAX_SPLIT_LINE_LENGTH, blocks_within_limits

PathLike: TypeAlias = str | os.PathLike[str]

COMPRESSION_MODULES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MAGIC_NUMBERS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh[1-9]"),
    "lzma": re.compile(rb"\xfd7zXZ\x00"),
}
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7z"}


class Source:
    """The text of a file, and the line that a reader has reached in it."""

    def __init__(self, path: PathLike, stream: BinaryIO | None = None, start: bytes = b"") -> None:
        """A file that is open already comes with its stream, and with what has been read of it."""
        self.path = to_path(path)
        self.line = 0
        with (
            nullcontext(stream) if stream else open_bytes(self.path) as file,
            self.locating_errors(),
        ):
            self._chunks, self.is_guessed = decode(_read_text(file, start))
            if not any(chunk and not chunk.isspace() for chunk in self._chunks):
                raise InputError("the file is empty")

    @property
    def text(self) -> str:
        """A copy of it all, without the last line end."""
        return "\n".join(self._chunks)

    @property
    def stem(self) -> str:
        return _uncompressed(self.path).stem

    def lines(self) -> Iterator[str]:
        """Every line, with `self.line` kept at its number."""
        self.line = 0
        for chunk in self.chunks():
            for line in chunk.split("\n"):
                self.line += 1
                yield line

    def chunks(self) -> Iterator[str]:
        """The text in runs of whole lines, each without its last line end."""
        return iter(self._chunks)

    def refuse_long_lines(self) -> None:
        """A reader calls this if it splits lines into words."""
        limit = MAX_SPLIT_LINE_LENGTH
        for place, chunk in enumerate(self._chunks):
            # Only the first line of a run can be longer than the blocks in which a file is read.
            if len(chunk) > limit and chunk.find("\n", 0, limit + 1) < 0:
                self.line = 1 + sum(earlier.count("\n") + 1 for earlier in self._chunks[:place])
                raise InputError(f"longer than the limit of {limit} characters")

    def opening(self, length: int) -> str:
        """The first characters, up to the end of the first run of lines."""
        return self._chunks[0][:length]

    def release(self) -> None:
        """Frees the text, which a reader does before it builds a large model."""
        self._chunks = []

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Puts the file and the current line in front of any InputError raised inside."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._place()}: {error}") from None

    @contextmanager
    def at_line(self, line: int) -> Iterator[None]:
        """Lays an error raised inside to an earlier line, for a reader that has looked ahead."""
        current, self.line = self.line, line
        yield
        self.line = current

    def warn(self, message: str) -> None:
        warnings.warn(f"{self._place()}: {message}", UserWarning, stacklevel=2)

    def _place(self) -> str:
        return f"{self.path}, line {self.line}" if self.line else str(self.path)


def to_path(path: Any) -> Path:
    try:
        name = os.fsdecode(path)
    except TypeError:
        raise InputError(f"path: expected a file name, got {type(path).__name__}") from None
    try:
        os.fsencode(name)
    except UnicodeError:
        raise InputError(f"path: {name!r} has a character that no file name holds") from None
    if not name or "\0" in name:
        raise InputError(f"path: {name!r} is not a file name")
    return Path(name)


def extension(path: Path) -> str:
    """The extension in lower case, less any of compression: `.mps` for `A.MPS.gz`."""
    return _uncompressed(path).suffix.lower()


def _uncompressed(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in COMPRESSION_MODULES else path


@contextmanager
def open_bytes(path: Path) -> Iterator[BinaryIO]:
    """Decompressed. A failure to open or to read it becomes an InputError."""
    try:
        with path.open("rb") as file:
            modules = [name for name, magic in _MAGIC_NUMBERS.items() if magic.match(file.peek(8))]
            with _decompressed(file, modules[0], path) if modules else nullcontext(file) as stream:
                yield stream
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a directory, not a file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


@contextmanager
def _decompressed(file: BinaryIO, module_name: str, path: Path) -> Iterator[BinaryIO]:
    module = importlib.import_module(module_name)
    try:
        with module.open(file) as stream:
            yield stream
    except EOFError:
        raise InputError(f"{path}: the compressed file is truncated") from None
    except (OSError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
        raise InputError(f"{path}: the compressed file is damaged: {error}") from None


def _read_text(stream: BinaryIO, start: bytes) -> list[bytes]:
    blocks = blocks_within_limits(stream, start)
    refuse_binary(first := next(blocks, b""))
    return [first, *blocks]


def refuse_binary(start: bytes) -> None:
    for magic_number, name in _OTHER_ARCHIVES.items():
        if start.startswith(magic_number):
            raise InputError(f"is a {name} archive: unpack it, or use gzip, bzip2 or xz")
    if start[257:262] == b"ustar" and b"\0" in start[:257]:
        raise InputError("is a tar archive: unpack it")
    if b"\0" in start and wide_encoding(start) is None:
        raise InputError("is not a text file: it holds NUL bytes")
