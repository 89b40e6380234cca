"""The model as the checker sees it, and the values of a certificate."""

import hashlib
import math
import re
import reprlib
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple, TypeAlias

from knapcut._certificates.checker.clock import (
    MAX_DIGITS,
    SHORT_BITS,
    STRIDE,
    Clock,
    Number,
    Undecided,
)

Key: TypeAlias = int | str
"""A column, or the activity of a row ("r3"), of a cut ("c7") or of the "objective"."""
Form: TypeAlias = dict[Key, Number]
Numbers: TypeAlias = Any
"""A sequence of rationals of any type, in which a float stands for a missing limit. It is read in
slices, since it may make its entries only then."""

FORMAT, VERSION = "knapcut certificate", 3
_NUMBER = re.compile(r"(-?)([0-9]+)(?:/([1-9][0-9]*))?")
_SHORT_DIGITS = int(SHORT_BITS * math.log10(2))


class Rejected(Exception):
    """A step does not hold."""


class ModelData(NamedTuple):
    """A model whose rows are made whole. Row i has the entries `starts[i]` to `starts[i + 1]`."""

    is_maximized: bool
    offset: Any
    costs: Numbers
    lower: Numbers
    upper: Numbers
    integer: Sequence[bool]
    starts: Sequence[int]
    columns: Sequence[int]
    values: Numbers
    row_lower: Numbers
    row_upper: Numbers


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


def is_row(key: Key) -> bool:
    """Whether a known key names a row of the model."""
    return isinstance(key, str) and key.startswith("r")


def plain(value: Number) -> Number:
    """An int, if the number is whole."""
    return value.numerator if value.denominator == 1 else value


def _integer(digits: str) -> int:
    """By halves, since `int` refuses long digits, and would take quadratic time."""
    if len(digits) <= _SHORT_DIGITS:
        return int(digits)
    half = len(digits) // 2
    shift: int = 10**half
    return _integer(digits[:-half]) * shift + _integer(digits[-half:])


def _rounded_inward(lower: Number | None, upper: Number | None, integer: bool) -> Variable:
    if integer:
        lower, upper = lower and math.ceil(lower), upper and math.floor(upper)
    return Variable(lower, upper, integer)


class Problem:
    """Minimize `forms["objective"] · x + offset`. A maximized objective is negated."""

    def __init__(self, model: ModelData, clock: Clock) -> None:
        self.clock = clock
        self.kept: dict[object, Any] = {}
        """What a rule has worked out, for later cuts."""
        self.sign = -1 if model.is_maximized else 1
        self.size, self.offset = len(model.integer), self.sign * self._exact([model.offset])[0]
        costs = enumerate(clock.paced(self._exact(model.costs)))
        self.forms: dict[Key, Form] = {"objective": {j: self.sign * c for j, c in costs if c}}
        self.variables: dict[Key, Variable] = {"objective": Variable(None, None, False)}
        self.has_rounded_bounds = False
        """Whether the model gives an integer variable a bound that is not whole."""
        self.rows: list[str] = []
        self._add_columns(model)
        self._add_rows(model)

    def _exact(self, given: Numbers) -> list[Any]:
        """In Python's own types, with None for a float."""
        watch = self.clock.watch

        def converted(value: Any) -> Number | None:
            if type(value) is float:
                return None
            return plain(Fraction(watch(int(value.numerator)), watch(int(value.denominator))))

        parts = (given[start : start + STRIDE] for start in range(0, len(given), STRIDE))
        values = chain.from_iterable(map(self.clock.paced, parts))
        return [watch(value) if type(value) is int else converted(value) for value in values]

    def _add_columns(self, model: ModelData) -> None:
        shared = lru_cache(_rounded_inward)  # most columns have the bounds of some other
        ends = self._exact(model.lower), self._exact(model.upper)
        for j, given in enumerate(zip(*ends, self.clock.paced(model.integer), strict=True)):
            self.variables[j] = variable = shared(*given)
            self.has_rounded_bounds |= variable != given

    def _add_rows(self, model: ModelData) -> None:
        paced, values = self.clock.paced, self._exact(model.values)
        require(all(type(value) is int for value in paced(values)), "a row is not whole")
        sides = self._exact(model.row_lower), self._exact(model.row_upper)
        for (start, end), lower, upper in zip(pairwise(paced(model.starts)), *sides, strict=True):
            self.rows.append(name := f"r{len(self.rows)}")
            form: Form = dict(zip(model.columns[start:end], values[start:end], strict=True))
            self.add(name, form, lower, upper)

    def add(self, name: str, form: Form, lower: Number | None, upper: Number | None) -> None:
        """Adds a row of whole numbers. Its activity is whole if its columns are."""
        is_integer = all(self.variables[j].integer for j in self.clock.paced(form))
        self.forms[name], self.variables[name] = form, Variable(lower, upper, is_integer)

    def tighten(self, column: Key, lower: Number | None, upper: Number | None) -> None:
        old = self.variables[column]
        lower = max((end for end in (lower, old.lower) if end is not None), default=None)
        upper = min((end for end in (upper, old.upper) if end is not None), default=None)
        self.variables[column] = _rounded_inward(lower, upper, old.integer)

    def is_empty(self) -> bool:
        """Whether the limits of some column or activity cross."""
        return any(map(Variable.is_empty, self.clock.paced(self.variables.values())))

    def number(self, text: Any) -> Number:
        if not (match := type(text) is str and _NUMBER.fullmatch(text)):
            raise Rejected(f"{reprlib.repr(text)} is not a number in the form p or p/q")
        sign, top, bottom = match.groups("")
        if len(text) > _SHORT_DIGITS:
            if (digits := max(len(top), len(bottom))) > MAX_DIGITS:
                raise Undecided(f"a number has {digits} digits, and the limit is {MAX_DIGITS}")
            self.clock.expect(int(digits * math.log2(10)))
        elif not bottom:
            return int(text)
        numerator = -_integer(top) if sign else _integer(top)
        return plain(Fraction(numerator, _integer(bottom or "1")))

    def key(self, key: Any, kind: type | None = None) -> Key:
        if type(key) in ((kind,) if kind else (int, str)) and key in self.variables:
            known: Key = key
            return known
        shown = reprlib.repr(key)
        raise Rejected(f"{shown} names no column, row or earlier cut that may stand here")

    def keys(self, keys: Any, kind: type) -> list[Key]:
        """Each of them once, in their order."""
        return list(dict.fromkeys(self.key(key, kind) for key in self.clock.paced(keys)))

    def form(self, pairs: Any, kind: type | None = None) -> Form:
        form = {self.key(key, kind): self.number(value) for key, value in self.clock.paced(pairs)}
        require(len(form) == len(pairs), "a term is listed twice")
        return form

    def dot(self, form: Form, point: Form) -> Number:
        return self.clock.total(value * point[key] for key, value in self.clock.paced(form.items()))

    def identity(self, multipliers: Form) -> Form:
        """The sum of `multiplier * (row · x - activity)`, which is 0 on every solution."""
        paced, total = self.clock.paced, Form()
        for name, multiplier in paced(multipliers.items()):
            total[name] = -multiplier
            if type(multiplier) is int and name != "objective":
                for j, value in paced(self.forms[name].items()):
                    total[j] = total.get(j, 0) + multiplier * value
            else:  # a sum of fractions can keep growing
                for j, value in paced(self.forms[name].items()):
                    term = multiplier * value
                    total[j] = self.clock.watch(total[j] + term) if j in total else term
        return {key: value for key, value in paced(total.items()) if value}

    def add_multiple(self, total: Form, factor: Number, form: Form) -> None:
        """Adds the form times the factor to `total`."""
        for key, value in self.clock.paced(form.items()):
            total[key] = total.get(key, 0) + factor * value

    def times(self, factor: Number, form: Form) -> Form:
        return {key: factor * value for key, value in self.clock.paced(form.items())}

    def least(self, form: Form, tighter: Mapping[Key, Variable] | None = None) -> Number | None:
        """The minimum of a form within the bounds, or within tighter ones where they are given.
        None if it has no minimum.
        """
        terms, variables, own = [], self.variables, (tighter or {}).get
        for key, value in self.clock.paced(form.items()):
            end = (own(key) or variables[key])[value < 0] if value else 0
            if end is None:
                return None
            if end:
                terms.append(value * end)
        return self.clock.total(self.clock.paced(terms))

    def digest(self) -> str:
        """Of all that the bound depends on. Take it before any cut is added."""

        def text(value: Number | None) -> str:
            return "none" if value is None else f"{value.numerator:x}/{value.denominator:x}"

        paced, digest = self.clock.paced, hashlib.sha256()
        digest.update(f"{self.sign} {text(self.offset)}".encode())
        for key, (lower, upper, integer) in paced(self.variables.items()):
            digest.update(f"\n{key} {text(lower)} {text(upper)} {int(integer)}".encode())
            for j, value in paced(self.forms[key].items()) if key in self.forms else ():
                digest.update(f" {j}:{text(value)}".encode())
        return digest.hexdigest()
