"""Numbers as files spell them."""

import math
import re

from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._core.numbers import Bound, parse_number
from knapcut._kernels.model.text import quoted as quoted
from knapcut._model.arguments import INFINITE_FROM

HUGE_COEFFICIENT = 10**15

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


class FiniteNumbers(dict[str, mpq]):
    """`numbers[text]` is the value of `text`. Files repeat few values, so each is parsed once."""

    def __missing__(self, text: str) -> mpq:
        value = parse_field(text)
        if isinstance(value, float):
            raise InputError(f"expected a finite number, got {quoted(text)}")
        self[text] = value
        return value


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
