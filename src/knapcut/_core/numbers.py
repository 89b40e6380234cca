"""The one boundary where numbers come in and go out."""

import math
import numbers
import re
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import numpy as np
from gmpy2 import mpq, mpz
from numpy.typing import NDArray

from knapcut._core.errors import InputError
from knapcut._core.showing import brief
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.core.conversion import from_array, from_float, from_list
from knapcut._kernels.core.conversion import to_fraction as to_fraction
from knapcut._kernels.core.conversion import to_public_vector as to_public_vector
from knapcut._kernels.core.rationals import Rationals as Rationals
from knapcut._kernels.core.vectors import all_of_type, to_doubles
from knapcut._kernels.core.vectors import clear_denominators as clear_denominators
from knapcut._kernels.core.vectors import dot as dot
from knapcut._kernels.core.vectors import round_inward as round_inward

Number: TypeAlias = int | float | str | Fraction | Decimal | mpz | mpq | np.number[Any]
"""What callers may pass for one number."""

Exact: TypeAlias = int | mpq
"""An exact number. Divide these with `mpq(a) / b`: two ints would give a float."""

Bound: TypeAlias = mpq | float
"""A rational, or one of the two float infinities."""

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

Choice = TypeVar("Choice", bound=str)

MAX_NUMBER_LENGTH = 100_000
MAX_EXPONENT = 10_000
"""Past these, a typing error could fill the memory with one number."""

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?)([0-9]+)\s*/\s*([0-9]+)")
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)


def parse_number(text: str) -> Bound:
    """Reads a decimal, a ratio p/q or an infinity exactly. The error names only the cause."""
    if len(text) > MAX_NUMBER_LENGTH:
        raise InputError(f"a number is longer than the limit of {MAX_NUMBER_LENGTH} characters")
    if decimal := _DECIMAL.fullmatch(text):
        sign, whole, fraction, exponent_text = decimal.groups("")
        exponent = mpz(exponent_text.lstrip("+") or "0", 10)
        if abs(exponent) > MAX_EXPONENT:
            raise InputError(f"the exponent of {text[:40]} is past the limit of {MAX_EXPONENT}")
        shift = int(exponent) - len(fraction)
        digits = mpz(whole + fraction, 10)
        value = mpq(digits * 10**shift) if shift >= 0 else mpq(digits, 10**-shift)
        return -value if sign == "-" else value
    if ratio := _RATIO.fullmatch(text):
        sign, numerator, denominator = ratio.groups()
        if not denominator.strip("0"):
            raise InputError(f"{text[:40]} divides by zero")
        value = mpq(mpz(numerator, 10), mpz(denominator, 10))
        return -value if sign == "-" else value
    if _INFINITY.fullmatch(text):
        return -math.inf if text[0] == "-" else math.inf
    if text.lstrip("+-").lower() in ("nan", "snan"):
        raise InputError("NaN is not a number")
    raise InputError(f"{text[:40]!r} is not a number")


def _convert(value: object, infinite: bool) -> Bound:
    if type(value) is mpq:
        return value
    if type(value) is int or type(value) is Fraction:
        return mpq(value)
    if type(value) is float and math.isfinite(value):
        return mpq(from_float(value))
    if type(value) is float and infinite and math.isinf(value):
        return value
    if isinstance(value, int | np.integer | np.bool_):
        return mpq(int(value))
    if isinstance(value, numbers.Rational):
        return mpq(int(value.numerator), int(value.denominator))
    if not isinstance(value, float | str | Decimal | np.floating):
        raise InputError(f"expected a number, got {type(value).__name__}")
    converted = parse_number(str(value).strip())  # str gives a float's shortest decimal
    if isinstance(converted, float) and not infinite:
        raise InputError(f"must be finite, got {value}")
    return converted


def to_bound(value: object, name: str, *, infinite: bool = True) -> Bound:
    """Converts one number, which may be infinite. An error names the argument `name`."""
    try:
        return _convert(value, infinite)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def to_rational(value: object, name: str) -> mpq:
    """Converts one finite number."""
    return mpq(to_bound(value, name, infinite=False))


def is_scalar(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0
    return isinstance(value, str | bytes) or not isinstance(value, Iterable)


def to_list(values: Any, name: str, length: int | None = None) -> list[Any]:
    """The entries of a one-dimensional sequence, with their number checked."""
    if type(values) is list or type(values) is tuple:
        entries = values if type(values) is list else list(values)
    elif is_scalar(values) or isinstance(values, Mapping | Set):
        raise InputError(f"{name}: expected a sequence of numbers, got {type(values).__name__}")
    elif isinstance(values, np.ndarray):
        if values.ndim != 1:
            raise InputError(f"{name}: expected one dimension, got shape {values.shape}")
        # tolist would widen a float32, and so change its shortest decimal.
        other_float = values.dtype.kind == "f" and values.dtype != np.float64
        entries = list(values) if other_float else values.tolist()
    else:
        entries = list(values)
    if length is not None and len(entries) != length:
        raise InputError(f"{name}: expected {length} values, got {len(entries)}")
    return entries


def to_vector(
    values: object, name: str, length: int | None = None, *, infinite: bool = False
) -> Rationals:
    """Converts a sequence of numbers."""
    vector = values if type(values) is Rationals else from_array(values, infinite)
    if vector is not None and (length is None or len(vector) == length):
        return vector
    return from_list(
        to_list(values, name, length),
        lambda k, entry: to_bound(entry, f"{name}[{k}]", infinite=infinite),
    )


def to_exact(values: object, name: str, length: int | None = None) -> list[Exact]:
    """Converts a sequence of finite numbers to a list."""
    return to_vector(values, name, length).tolist()


def to_limits(values: object, name: str, length: int, direction: int) -> Rationals:
    """Converts one upper (`direction` 1) or lower (-1) bound for all variables, or one for each.
    They may be infinite only that way.
    """
    if type(values) is int:
        return Rationals.full(length, values)
    wrong = -direction * math.inf
    if is_scalar(values):
        bound = to_bound(values[()] if isinstance(values, np.ndarray) else values, name)
        if bound == wrong:
            raise InputError(f"{name}: cannot be {wrong:+}")
        return Rationals.full(length, bound)
    limits = to_vector(values, name, length, infinite=True)
    if (place := limits.find(wrong)) >= 0:
        raise InputError(f"{name}[{place}]: cannot be {wrong:+}")
    return limits


def to_flags(values: object, name: str, length: int) -> Mask:
    """Converts one truth value for all variables, or one for each."""
    if isinstance(values, np.ndarray) and values.dtype == np.bool_ and values.shape == (length,):
        return np.array(values)
    entries = [values] if is_scalar(values) else to_list(values, name, length)
    if not all_of_type(entries, bool):
        for entry in entries:
            if not is_scalar(entry) or entry not in (0, 1):
                raise InputError(f"{name}: expected True or False, got {brief(entry)}")
    return np.full(length, bool(values)) if is_scalar(values) else np.array(entries, dtype=bool)


def to_flag(value: object, name: str) -> bool:
    """Any single value counts by its truth."""
    if type(value) is not bool and not is_scalar(value):
        raise InputError(f"{name}: expected True or False, got {brief(value)}")
    return bool(value)


def to_choice(value: object, name: str, choices: Collection[Choice]) -> Choice:
    """Checks an option that takes one of a few strings."""
    for choice in choices if isinstance(value, str) else ():
        if value == choice:
            return choice
    *others, last = map(repr, choices)
    raise InputError(f"{name}: expected {', '.join(others)} or {last}, got {brief(value)}")


def to_count(value: object, name: str, least: int = 0) -> int:
    """Checks a whole-number option."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name}: expected a whole number of at least {least}, got {brief(value)}")
    return int(value)


def to_deadline(time_limit: object) -> Deadline:
    """Starts the clock on a `time_limit` argument, in seconds. A running clock is kept."""
    if isinstance(time_limit, Deadline):
        return time_limit
    if time_limit is None:
        return Deadline()
    if isinstance(time_limit, float | int) and 0 <= time_limit < 1e100:
        return Deadline(time_limit)
    seconds = to_bound(time_limit, "time_limit")
    if seconds < 0:
        raise InputError(f"time_limit: must not be negative, got {brief(time_limit)}")
    return Deadline(to_float(seconds))


def to_float(value: Bound | int | Fraction) -> float:
    """The nearest double, or an infinity past the range of doubles."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_floats(values: Sequence[Bound | int]) -> Floats:
    try:
        return to_doubles(values)
    except OverflowError:
        return np.fromiter(map(to_float, values), np.float64, len(values))


def to_public_bound(value: Bound) -> Fraction | float:
    return value if isinstance(value, float) else to_fraction(value)


def number_text(value: Fraction | float) -> str:
    """Ten digits, followed by the fraction itself where that is short and says more."""
    text = f"{to_float(value):.10g}"
    if isinstance(value, float) or max(abs(value.numerator), value.denominator) > 10**12:
        return text
    return text if Fraction(text) == value else f"{text} ({value})"
