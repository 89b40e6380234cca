"""The library's notes name Python's arguments. On the command line they name its options."""

import re
from collections.abc import Iterable

_READING = re.compile(r'floats="(exact|intended)"')
_WIDENING = re.compile(r"widen the rows by (\S+)$")


def with_options(notes: Iterable[str]) -> list[str]:
    reworded = (_READING.sub(r"--floats \1", note) for note in notes)
    return [_WIDENING.sub(r"widen the rows with --widen \1", note) for note in reworded]


def is_on_moved_numbers(note: str) -> bool:
    return _READING.match(note) is not None
