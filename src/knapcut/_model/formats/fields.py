"""Numbers as files spell them."""

import math
import re

from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._core.numbers import Bound, parse_number
from knapcut._kernels.model.text import quoted as quoted
from knapcut._model.arguments import INFINITE_FROM

HUGE_COEFFICIENT = 10**15
LONG_DIGITS = 1_000
MAX_LONG_DIGITS = 50_000_000
"""In all the numbers of a file that have more than LONG_DIGITS. An exponent makes a long number
of a few characters, and GMP ends the process when memory runs out."""

_WITH_COMMA = re.compile(r"[+-]?[0-9.]*,[0-9][0-9.,]*([eEdD][+-]?[0-9]+)?")


def parse_field(text: str) -> Bound:
    if "," in text and _WITH_COMMA.fullmatch(text[:100]):
        raise InputError(
            f"{quoted(text)} has a decimal comma or a thousands separator: "
            "write numbers with a decimal point and without grouping"
        )
    return parse_number(text)


def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except InputError:
        return False
    return True


class FieldParser:
    """`parse_field` for one file, which keeps count of the digits in its long numbers."""

    def __init__(self) -> None:
        self._long_digits = 0

    def __call__(self, text: str) -> Bound:
        value = parse_field(text)
        if isinstance(value, float):
            return value
        digits = value.numerator.num_digits() + value.denominator.num_digits()
        if digits > LONG_DIGITS:
            self._long_digits += digits
        if self._long_digits > MAX_LONG_DIGITS:
            raise InputError(f"its long numbers pass the limit of {MAX_LONG_DIGITS} digits in all")
        return value


class FiniteNumbers(dict[str, mpq]):
    """`numbers[text]` is the value of `text`. Files repeat few values, so each is parsed once."""

    def __init__(self) -> None:
        self._parse = FieldParser()

    def __missing__(self, text: str) -> mpq:
        value = self._parse(text)
        if isinstance(value, float):
            raise InputError(f"expected a finite number, got {quoted(text)}")
        self[text] = value
        return value

    def labelled(self, text: str, role: str, name: str) -> mpq:
        """The same, with an error that starts like "the value of 'x'"."""
        try:
            return self[text]
        except InputError as error:
            raise InputError(f"{role} {quoted(name)}: {error}") from None


def parse_limit(text: str, direction: int, largest: float) -> Bound:
    """Reads an upper (`direction` 1) or a lower (-1) limit on a variable or a row.

    Floating-point solvers write 1e20 or 1e30 for "no limit". A number written out in full, or
    in a row whose `largest` coefficient no such solver accepts, means what it says.
    """
    value = parse_field(text)
    if isinstance(value, float):
        if value * direction < 0:
            raise InputError(f"{'an upper' if direction > 0 else 'a lower'} limit cannot be {text}")
    elif (
        value * direction >= INFINITE_FROM
        and re.search("[eEdD]", text)
        and largest < HUGE_COEFFICIENT
    ):
        return direction * math.inf
    return value
