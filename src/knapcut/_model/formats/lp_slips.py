"""Finds the slips that the LP format would take for the names of new variables."""

import re
from collections.abc import Container, Iterable, Mapping

from knapcut._core.errors import InputError
from knapcut._model.formats.doubts import Doubts
from knapcut._model.formats.fields import is_number, quoted

PUNCTUATED = re.compile(r"^[(·×]|[,;/]")
"""Picks out the names that `check_punctuation` has to see."""

_HEADING = re.compile(
    r"(free|continuous|reals?|bool(ean)?s?|vars?|variables?|sec|sin|[#%!].*)$", re.I
)
_PARENTHESES = re.compile(r"\([^)]*|\(.*[-+].*")


def check_punctuation(lines: Mapping[str, int], variables: Container[str], doubts: Doubts) -> None:
    """The format allows punctuation in names, so it would take many a slip for a new variable."""
    for name, line in lines.items():
        stem, _, divisor = name.rpartition("/")
        listed = set(filter(None, re.split("[,;]", name)))
        with doubts.source.at_line(line):
            if _PARENTHESES.fullmatch(name) or (name[0] == "(" and name[1:-1] in variables):
                raise InputError(f"{quoted(name)}: the LP format has no parentheses; multiply out")
            if name[0] in "·×":
                raise InputError(f"{quoted(name)}: write a blank between a number and its variable")
            if name not in listed and all(part in variables for part in listed):
                raise InputError(
                    f"{quoted(name)}: the LP format separates by blanks and line ends, "
                    "not by commas or semicolons"
                )
            if stem in variables and is_number(divisor):
                doubts.add("division", f"{quoted(name)} is read as a name, not as a division")


def check_spelling(lines: Mapping[str, int], variables: Iterable[str], doubts: Doubts) -> None:
    """`lines` holds the names that are only declared. Writers leave such, but so does a slip."""
    used = {name.casefold(): name for name in variables if name not in lines}
    for name, line in lines.items():
        if other := used.get(name.casefold()):
            message = f"{quoted(name)} is in no row, and is another variable than {quoted(other)}"
            doubts.add("letter case", message, line)
        elif _HEADING.match(name):
            message = f"{quoted(name)} is no keyword of the LP format, and is read as a variable"
            doubts.add("heading", message, line)
