"""The model as the checker sees it, and the values of a certificate."""

import hashlib
import math
import re
import time
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

Number: TypeAlias = int | Fraction
Key: TypeAlias = int | str
"""A column, or the activity of a row ("r3"), of a cut ("c7") or of the "objective"."""
Form: TypeAlias = dict[Key, Number]

FORMAT, VERSION = "knapcut certificate", 2
MAX_NUMBER_LENGTH = 1_000_000
_NUMBER = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")


class Rejected(Exception):
    """A step does not hold."""


class Undecided(Exception):
    """A step may hold or not: the checker met a limit."""


class Clock:
    def __init__(self, seconds: float = math.inf) -> None:
        self.end = time.monotonic() + seconds

    def check(self) -> None:
        if time.monotonic() >= self.end:
            raise Undecided("the time limit was reached")


class Variable(NamedTuple):
    lower: Number | None
    upper: Number | None
    integer: bool

    def is_empty(self) -> bool:
        return self.lower is not None and self.upper is not None and self.lower > self.upper


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


def is_sign(value: Any) -> bool:
    """A float would make all that it multiplies inexact."""
    return type(value) is int and value in (1, -1)


def plain(value: Any) -> Number:
    top, bottom = int(value.numerator), int(value.denominator)
    return top if bottom == 1 else Fraction(top, bottom)


def number(text: Any) -> Number:
    match = type(text) is str and len(text) <= MAX_NUMBER_LENGTH and _NUMBER.fullmatch(text)
    if not match:
        raise Rejected(f"{str(text)[:40]!r} is not a number in the form p or p/q")
    if not match[2] and len(text) < 100:
        return int(text)
    # Decimal has no limit on digits, where int has one.
    return plain(Fraction(int(Decimal(match[1])), int(Decimal(match[2] or 1))))


def dot(form: Form, point: Any) -> Number:
    total: Number = sum(value * point[key] for key, value in form.items())
    return total


def row_scale(row: Any) -> int:
    """The least factor that makes a row's coefficients and finite sides whole."""
    numbers = (*row.values, row.lower, row.upper)
    return math.lcm(*(int(value.denominator) for value in numbers if type(value) is not float))


def _bound(value: Any, scale: int = 1) -> Number | None:
    return None if type(value) is float else plain(value * scale)


class Problem:
    """Minimize `forms["objective"] · x + offset`. A maximized objective is negated."""

    def __init__(self, model: Any, clock: Clock | None = None) -> None:
        self.clock = clock or Clock()
        self.kept: dict[object, Any] = {}
        """What a rule has worked out, for later cuts."""
        self.sign = 1 if model.sense == "min" else -1
        self.size, self.offset = len(model.objective), self.sign * plain(model.offset)
        self.rows = [f"r{i}" for i in range(len(model.rows))]
        costs: Form = {j: self.sign * plain(c) for j, c in enumerate(model.objective) if c}
        self.forms: dict[Key, Form] = {"objective": costs}
        self.variables: dict[Key, Variable] = {"objective": Variable(None, None, False)}
        for j, given in enumerate(zip(model.lower, model.upper, model.integer, strict=True)):
            self.variables[j] = Variable(None, None, given[2])
            self.tighten(j, _bound(given[0]), _bound(given[1]))
        for name, row in zip(self.rows, model.rows, strict=True):
            scale = row_scale(row)
            form: Form = {j: plain(v * scale) for j, v in zip(row.indices, row.values, strict=True)}
            self.add(name, form, _bound(row.lower, scale), _bound(row.upper, scale))

    def add(self, name: str, form: Form, lower: Number | None, upper: Number | None) -> None:
        """Adds a row of whole numbers. Its activity is whole if its columns are."""
        self.clock.check()
        self.forms[name] = form
        self.variables[name] = Variable(lower, upper, all(self.variables[j].integer for j in form))

    def tighten(self, column: Key, lower: Number | None, upper: Number | None) -> None:
        old = self.variables[column]
        lower = max((end for end in (lower, old.lower) if end is not None), default=None)
        upper = min((end for end in (upper, old.upper) if end is not None), default=None)
        if old.integer:
            lower, upper = lower and math.ceil(lower), upper and math.floor(upper)
        self.variables[column] = Variable(lower, upper, old.integer)

    def key(self, key: Any, kind: type | None = None) -> Key:
        known = type(key) in (int, str) and key in self.variables and kind in (None, type(key))
        require(known, f"{str(key)[:40]!r} names no column, row or earlier cut that may stand here")
        return key if isinstance(key, int) else str(key)

    def form(self, pairs: Any, kind: type | None = None) -> Form:
        self.clock.check()
        form = {self.key(key, kind): number(value) for key, value in pairs}
        require(len(form) == len(pairs), "a term is listed twice")
        return form

    def identity(self, multipliers: Form) -> Form:
        """The sum of `multiplier * (row · x - activity)`, which is 0 on every solution."""
        total: Form = {}
        for name, multiplier in multipliers.items():
            self.clock.check()
            total[name] = -multiplier
            for j, value in self.forms[name].items():
                total[j] = total.get(j, 0) + multiplier * value
        return {key: value for key, value in total.items() if value}

    def least(self, form: Form, variables: dict[Key, Variable] | None = None) -> Number | None:
        """The minimum of a form over its own bounds or the given ones; None if there is none."""
        total: Number = 0
        variables = variables or self.variables
        for key, value in form.items():
            end = variables[key][value < 0] if value else 0
            if end is None:
                return None
            total += value * end
        return total

    def digest(self) -> str:
        """Of all that the bound depends on. Take it before any cut is added."""

        def text(value: Number | None) -> str:
            return "none" if value is None else f"{value.numerator:x}/{value.denominator:x}"

        lines = [f"{self.sign} {text(self.offset)}"]
        for key, (lower, upper, integer) in self.variables.items():
            terms = (f" {j}:{text(value)}" for j, value in self.forms.get(key, {}).items())
            lines.append(f"{key} {text(lower)} {text(upper)} {int(integer)}{''.join(terms)}")
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()
