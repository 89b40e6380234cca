"""The one place that opens, decompresses and decodes an input file."""

import codecs
import importlib
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from knapcut._errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**30
MAX_LINE_LENGTH = 2**27
CHUNK = 2**20

COMPRESSION_MODULES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MAGIC_NUMBERS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh[1-9]"),
    "lzma": re.compile(rb"\xfd7zXZ\x00"),
}
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7z"}
_MARKS = {  # UTF-32 comes first, since its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Source:
    """The text of a file, and the line that a reader has reached in it."""

    def __init__(self, path: PathLike) -> None:
        self.path = to_path(path)
        self.line = 0
        with self.locating_errors():
            self.text, self.is_guessed = _decode(_read_bytes(self.path))
            if not self.text or self.text.isspace():
                raise InputError("the file is empty")

    @property
    def stem(self) -> str:
        return _uncompressed(self.path).stem

    def lines(self) -> Iterator[str]:
        """Every line, with `self.line` kept at its number."""
        self.line = 0
        for chunk in self.chunks():
            for line in chunk.split("\n"):
                self.line += 1
                if len(line) > MAX_LINE_LENGTH:
                    raise InputError(f"longer than the limit of {MAX_LINE_LENGTH} characters")
                yield line

    def chunks(self) -> Iterator[str]:
        """The text in runs of whole lines, each without its last line end."""
        text, start = self.text, 0
        while start < len(text):
            end = text.find("\n", start + CHUNK)
            end = len(text) - text.endswith("\n") if end < 0 else end
            yield text[start:end]
            start = end + 1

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


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            for module, magic_number in _MAGIC_NUMBERS.items():
                if magic_number.match(file.peek(8)):
                    return _decompress(file, module)
            return _read_within_limit(file)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except IsADirectoryError:
        raise InputError("is a directory, not a file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None


def _decompress(file: BinaryIO, module_name: str) -> bytes:
    module = importlib.import_module(module_name)
    try:
        with module.open(file) as stream:
            return _read_within_limit(stream)
    except EOFError:
        raise InputError("the compressed file is truncated") from None
    except (OSError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
        raise InputError(f"the compressed file is damaged: {error}") from None


def _read_within_limit(stream: BinaryIO) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(CHUNK):
        if not chunks:
            _refuse_binary(chunk)
        chunks.append(chunk)
        size += len(chunk)
        if size > MAX_BYTES:
            raise InputError(f"holds more than the limit of {MAX_BYTES} bytes of text")
    return b"".join(chunks)


def _refuse_binary(start: bytes) -> None:
    for magic_number, name in _OTHER_ARCHIVES.items():
        if start.startswith(magic_number):
            raise InputError(f"is a {name} archive: unpack it, or use gzip, bzip2 or xz")
    if start[257:262] == b"ustar" and b"\0" in start[:257]:
        raise InputError("is a tar archive: unpack it")
    if b"\0" in start and _wide_encoding(start) is None:
        raise InputError("is not a text file: it holds NUL bytes")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Every format starts with ASCII, so UTF-16 without a mark has a zero in every other byte.
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def _decode(data: bytes) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    encoding, is_guessed = _wide_encoding(data), False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"is not valid {encoding.upper()}: {error.reason}") from None
        # Keywords and numbers are ASCII, so a wrong code page can only misspell a name.
        text, is_guessed = data.removeprefix(codecs.BOM_UTF8).decode("latin-1"), True
    if "\0" in text:
        raise InputError("is not a text file: it holds NUL bytes")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # DOS ends a file with this mark. Elsewhere it stands for a letter that CPLEX could not encode.
    if "\x1a" in text and (content := text.rstrip()).endswith("\x1a"):
        text = content.rstrip("\x1a")
    # Left by editors: byte-order marks, zero-width spaces, the typographic minus.
    return text.replace("\ufeff", "").replace("\u200b", "").replace("\u2212", "-"), is_guessed
