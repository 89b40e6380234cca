"""Shows results and arguments as text, however long their numbers are."""

import dataclasses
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


def brief(value: object) -> str:
    """An argument as an error message quotes it."""
    try:
        text = shown(value)
    except ValueError:  # it holds a very long integer
        return f"a {type(value).__name__}"
    return text if len(text) <= 80 else f"{text[:77]}..."
