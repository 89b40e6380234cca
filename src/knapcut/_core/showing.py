"""Shows results and arguments as text, however long their numbers or odd their names."""

import dataclasses
import unicodedata
from fractions import Fraction
from typing import Any, ClassVar

from gmpy2 import mpz


class Result:
    """A dataclass's usual repr, which also shows integers too long for Python's own."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __repr__(self) -> str:
        names = [field.name for field in dataclasses.fields(self) if field.repr]
        fields = ", ".join(f"{name}={shown(getattr(self, name))}" for name in names)
        return f"{type(self).__name__}({fields})"


def shown(value: object) -> str:
    """Like `repr`, without its limit on digits."""
    if type(value) is int:
        return str(mpz(value))
    if type(value) is Fraction:
        return f"Fraction({shown(value.numerator)}, {shown(value.denominator)})"
    if type(value) is tuple:
        return f"({', '.join(map(shown, value))}{',' * (len(value) == 1)})"
    if type(value) is list:
        return f"[{', '.join(map(shown, value))}]"
    return repr(value)


def printable(text: str) -> str:
    """The text with Python's escapes for what would steer a terminal, or could not be seen.

    That takes in line ends, escape sequences and the marks that turn the direction of writing.
    """
    if text.isprintable():
        return text
    return "".join(
        sign if sign.isprintable() or unicodedata.category(sign) == "Zs" else ascii(sign)[1:-1]
        for sign in text
    )


def brief(value: object) -> str:
    """An argument as an error message quotes it."""
    try:
        text = shown(value)
    except ValueError:  # it holds a very long integer
        return f"a {type(value).__name__}"
    return text if len(text) <= 80 else f"{text[:77]}..."
