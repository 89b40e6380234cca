"""Exact numbers as the decimals that an MPS file can hold."""

from gmpy2 import mpq, remove

from knapcut._core.numbers import clear_denominators
from knapcut._model import Row
from knapcut._model.formats.fields import HUGE_COEFFICIENT

MOST_PLACES = 400
MOST_PLAIN_PLACES = 23  # CBC reads no more, so a smaller number gets an exponent


def decimal_places(value: mpq) -> int | None:
    """The number of decimal places, if they end."""
    rest, twos = remove(value.denominator, 2)
    rest, fives = remove(rest, 5)
    return int(max(twos, fives)) if rest == 1 and max(twos, fives) <= MOST_PLACES else None


def decimal_text(value: mpq) -> str | None:
    """The value, exactly, if its decimal places end."""
    if value.denominator == 1:
        return str(value)
    places = decimal_places(value)
    if places is None:
        return None
    sign, digits = "-" if value < 0 else "", str(abs(value * 10**places))
    if places > MOST_PLAIN_PLACES and len(digits) <= places:
        return f"{sign}{digits[0]}.{digits[1:] or 0}e{len(digits) - 1 - places}"
    digits = digits.zfill(places + 1)
    return f"{sign}{digits[:-places]}.{digits[-places:]}"


def finite_sides(row: Row) -> list[mpq]:
    return [side for side in (row.lower, row.upper) if not isinstance(side, float)]


def scaled(row: Row, scale: mpq) -> Row:
    lower, upper = (s if isinstance(s, float) else s * scale for s in (row.lower, row.upper))
    return Row(row.name, row.indices, tuple(value * scale for value in row.values), lower, upper)


def in_decimals(row: Row) -> Row:
    """A multiple of the row whose numbers all end: whole, unless solvers would find it too big."""
    numbers = [*row.values, *finite_sides(row)]
    if all(value.denominator == 1 or decimal_places(value) is not None for value in numbers):
        return row
    scale = mpq(clear_denominators(numbers)[1])
    shift = len(str(scale.numerator)) - 1
    if max(map(abs, numbers)) * scale >= HUGE_COEFFICIENT and shift <= MOST_PLACES:
        scale /= 10**shift
    return scaled(row, scale)
