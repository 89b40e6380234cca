"""Turns the bytes of a file into text, block by block, so that it is never held twice."""

import codecs
import io
from collections.abc import Iterable, Iterator

from knapcut._core.errors import InputError

_MARKS = {  # UTF-32 comes first, since its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Every format starts with ASCII, so UTF-16 without a mark has a zero in every other byte.
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def decode(blocks: list[bytes]) -> tuple[list[str], bool]:
    """Runs of whole lines, each without its last line end; and whether the code page is a guess.

    The list of blocks is used up.
    """
    encoding = wide_encoding(blocks[0]) if blocks else None
    is_guessed = encoding is None and not _is_utf_8(blocks)
    if is_guessed:  # keywords and numbers are ASCII, so a wrong code page can only misspell a name
        encoding, blocks[0] = "latin-1", blocks[0].removeprefix(codecs.BOM_UTF8)
    encoding = encoding or "utf-8"
    try:
        chunks = list(_whole_lines(map(cleaned, _texts(blocks, encoding))))
    except UnicodeDecodeError as error:
        raise InputError(f"is not valid {encoding.upper()}: {error.reason}") from None
    _drop_end_mark(chunks)
    return chunks, is_guessed


def _is_utf_8(blocks: list[bytes]) -> bool:
    try:
        for _ in codecs.iterdecode(blocks, "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _texts(blocks: list[bytes], encoding: str) -> Iterator[str]:
    """With line ends of every kind as line feeds."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    blocks.reverse()
    while blocks:
        yield decoder.decode(blocks.pop(), final=not blocks)


def cleaned(text: str) -> str:
    if "\0" in text:
        raise InputError("is not a text file: it holds NUL bytes")
    # Left by editors: byte-order marks, zero-width spaces, the typographic minus.
    return text.replace("\ufeff", "").replace("\u200b", "").replace("\u2212", "-")


def _whole_lines(texts: Iterable[str]) -> Iterator[str]:
    pending: list[str] = []
    for text in texts:
        lines, line_end, rest = text.rpartition("\n")
        if line_end:
            yield "".join([*pending, lines])
            pending.clear()
        pending.append(rest)
    if any(pending):
        yield "".join(pending)


def _drop_end_mark(chunks: list[str]) -> None:
    """DOS ends a file with it. Elsewhere it stands for a letter that CPLEX could not encode."""
    for place in reversed(range(len(chunks))):
        if content := chunks[place].rstrip():
            if content.endswith("\x1a"):
                content = content.rstrip("\x1a")
                chunks[place:] = [content.removesuffix("\n")] if content else []
            return
