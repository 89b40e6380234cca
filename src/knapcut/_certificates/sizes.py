"""How large a certificate may be. The reader holds to this, and the writer warns beyond it."""

from typing import NamedTuple

from knapcut._model import Model

MAX_VALUES = 2**22
"""A value takes up to 100 bytes once it is parsed. Ten seconds of cuts on a MIPLIB model give a
fiftieth of this."""
VALUES_PER_PART = 32
"""Each column, row and entry of the model allows this many more. A term of a cut takes three."""
CHARACTERS_PER_VALUE = 32
"""Real files have fewer than ten."""


class Size(NamedTuple):
    """Of one JSON value that is held at once: the certificate of a closure, a heading or a step."""

    values: int
    characters: int

    def complaint(self, limit: "Size") -> str | None:
        """The end of a sentence that names the limit, if that is passed."""
        for unit, own, most in zip(self._fields, self, limit, strict=True):
            if own > most:
                return f"has more than the limit of {most} {unit}"
        return None


def size_limit(model: Model) -> Size:
    rows = model._arrays.rows
    parts = model._arrays.width + len(rows.lower) + len(rows.values)
    values = MAX_VALUES + VALUES_PER_PART * parts
    return Size(values, CHARACTERS_PER_VALUE * values)


def count_values(text: str) -> int:
    """Each value within a list or object, and each name, follows one of these characters."""
    return sum(map(text.count, "[{,:"))
