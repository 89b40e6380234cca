"""Reads the bytes of a text file, and stops as soon as they pass a limit.

The limits lie far above real files. They keep a small archive from filling the memory.
"""

import os
from collections.abc import Iterator
from typing import BinaryIO

from knapcut._core.errors import InputError

MAX_BYTES = 2**30
MAX_LINE_LENGTH = 2**27
"""In bytes. An LP file may have a whole objective on one line."""
MAX_SPLIT_LINE_LENGTH = 2**23
"""In characters, for formats whose lines become lists of words, at 20 times their size."""
MAX_BLANK_RUN = 2**22
"""In bytes of blanks and line ends with nothing between them."""
MAX_EXPANSION = 200
"""A large text may be this many times as long as its archive. MIPLIB's models shrink by a factor of
about 60 under xz, and mere repetition by 500 or more."""
LARGE_BYTES, LARGE_LINES = 2**25, 2**20
"""Past either, a text is large. Bytes cost memory, and lines cost time however short they are."""
BLOCK = 2**20
"""The bytes between two looks at the limits and at Ctrl-C."""

_BLANKS = b" \t\n\r\v\f\0"  # UTF-16 has a zero beside each
_LINE_ENDS = b"\n", b"\r"


def blocks_within_limits(stream: BinaryIO, start: bytes) -> Iterator[bytes]:
    """`start` is what has been read of the stream already."""
    size = lines = blank_run = line_length = 0
    while block := (b"" if size else start) + stream.read(BLOCK):
        yield block
        size += len(block)
        if size > MAX_BYTES:
            raise InputError(f"holds more than the limit of {MAX_BYTES} bytes of text")
        blank_run = 0 if block.lstrip(_BLANKS) else blank_run + len(block)
        if blank_run > MAX_BLANK_RUN:
            raise InputError(
                f"holds more than the limit of {MAX_BLANK_RUN} blanks and line ends in a row"
            )
        lines += max(map(block.count, _LINE_ENDS))
        if size > LARGE_BYTES or lines > LARGE_LINES:
            _check_expansion(size, stream)
        firsts = [place for end in _LINE_ENDS if (place := block.find(end)) >= 0]
        line_length += min(firsts, default=len(block))
        if line_length > MAX_LINE_LENGTH:
            raise InputError(f"has a line longer than the limit of {MAX_LINE_LENGTH} bytes")
        if firsts:
            line_length = len(block) - 1 - max(map(block.rfind, _LINE_ENDS))


def _check_expansion(size: int, stream: BinaryIO) -> None:
    try:
        packed_size = os.lseek(stream.fileno(), 0, os.SEEK_CUR)
    except OSError:  # a pipe does not tell how much has been read
        return
    if size > MAX_EXPANSION * packed_size:
        raise InputError(
            f"unpacks to more than the limit of {MAX_EXPANSION} times its size: "
            "if it is a real file, unpack it first"
        )
