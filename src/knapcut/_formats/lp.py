"""Reads files in CPLEX's LP format."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._formats.doubts import Doubts
from knapcut._formats.draft import ONE, ZERO, Draft
from knapcut._formats.fields import FiniteNumbers, parse_field, parse_limit, quoted
from knapcut._formats.lp_names import PUNCTUATED, check_punctuation, check_spelling
from knapcut._formats.lp_syntax import DECLARATIONS
from knapcut._formats.lp_tokens import Kind, Tokens
from knapcut._formats.origin import Origin, find_origin
from knapcut._formats.source import Source
from knapcut._model import Model
from knapcut._model_arrays import INFINITE_FROM, distinct_names, refuse
from knapcut._numbers import Bound

_Limits = dict[int, Bound]
"""The lower limit under the key -1 and the upper one under 1, where they are stated."""


class _Sum(NamedTuple):
    terms: dict[int, mpq]
    constants: list[str]


def read_lp(source: Source) -> Model:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.draft = Draft(source.stem)
        self.origin = find_origin(source.text)
        self.doubts = Doubts(source)
        self.tokens = Tokens(source, self.draft.columns, self.origin, self.doubts)
        self.numbers = FiniteNumbers()
        self.binaries: set[int] = set()
        self.punctuated: dict[str, int] = {}  # such names, with their first lines
        self.declared_only: dict[str, int] = {}  # likewise, the names in no row and no objective
        self.upper_only: dict[
            int, tuple[str, int]
        ] = {}  # where the default lower bound is in doubt

    def read(self) -> Model:
        tokens = self.tokens
        self._objective()
        statements: dict[str, Callable[[], None]] = {
            "rows": self._row,
            "cuts": self._user_cut,
            "bounds": self._bound,
            "generals": lambda: self.draft.integer.add(self._variable()),
            "binaries": lambda: self.binaries.add(self._variable()),
        }
        while (section := tokens.take()) != "end":
            while tokens.kind is not Kind.SECTION:
                statements.get(section, tokens.refuse_entries)()
        self._check_names()
        self._add_commented_constant()
        self._finish_bounds()
        self._name_rows()
        self.doubts.warn()
        return self.draft.to_model()

    def _objective(self) -> None:
        tokens = self.tokens
        if tokens.kind is not Kind.SECTION or tokens.text not in ("min", "max"):
            raise tokens.unexpected("Minimize or Maximize")
        self.draft.sense = "max" if tokens.take() == "max" else "min"
        self._label()
        self.draft.objective, constants = self._sum()
        self.draft.offset = self._total(constants)
        if tokens.kind is not Kind.SECTION:
            raise tokens.unexpected("+, - or a section such as Subject To")

    def _label(self) -> str:
        return self.tokens.take() if self.tokens.kind is Kind.LABEL else ""

    def _variable(self) -> int:
        if self.tokens.kind is not Kind.NAME:
            raise self.tokens.unexpected("a variable")
        column = self.draft.columns.get(self.tokens.text)
        if column is None:
            column = self._new_variable(self.tokens.text)
        self.tokens.take()
        return column

    def _new_variable(self, name: str) -> int:
        if not self.tokens.is_spaced and PUNCTUATED.search(name):
            self.punctuated[name] = self.source.line
        if self.tokens.sections.current in DECLARATIONS:
            self.declared_only[name] = self.source.line
        return self.draft.column(name)

    def _sign(self) -> str:
        negative = False
        while self.tokens.kind is Kind.SIGN:
            negative ^= self.tokens.take() == "-"
        return "-" if negative else ""

    def _number(self, sign: str) -> str:
        """A number's text, checked while the source is still at its line."""
        if self.tokens.kind is not Kind.NUMBER:
            raise self.tokens.unexpected("a number")
        text = sign + self.tokens.text
        if text not in self.numbers and not isinstance(value := parse_field(text), float):
            self.numbers[text] = value
        self.tokens.take()
        return text

    def _total(self, constants: list[str]) -> mpq:
        return sum((self.numbers[text] for text in constants), ZERO)

    def _sum(self, may_end_row: bool = False) -> _Sum:
        """With `may_end_row`, a lone number at the end of its line is the whole sum."""
        tokens, result = self.tokens, _Sum({}, [])
        more = tokens.kind in (Kind.SIGN, Kind.NUMBER, Kind.NAME)
        while more:
            sign = self._sign()
            has_number = tokens.kind is not Kind.NAME
            text = self._number(sign) if has_number else sign + "1"
            if may_end_row and has_number and tokens.starts_line:
                return _Sum({}, [text])
            may_end_row = False
            if tokens.kind is Kind.TIMES or tokens.kind is Kind.NAME:
                self._add_term(result.terms, self.numbers[text])
            else:
                result.constants.append(text)
            more = tokens.kind is Kind.SIGN
        return result

    def _add_term(self, terms: dict[int, mpq], coefficient: mpq) -> None:
        if self.tokens.kind is Kind.TIMES:
            self.tokens.take()
        column = self._variable()
        if self.tokens.kind is Kind.TIMES:
            refuse("quadratic terms")
        terms[column] = terms[column] + coefficient if column in terms else coefficient

    def _relation(self) -> int:
        """1 if what follows is an upper limit, -1 if a lower one, and 0 if both."""
        if self.tokens.kind is not Kind.RELATION:
            raise self.tokens.unexpected("+, -, <=, >= or =")
        text = self.tokens.take()
        return ("<" in text) - (">" in text)

    def _limits(self, relation: int, text: str, coefficients: Collection[mpq] = ()) -> _Limits:
        if relation == 0:
            return dict.fromkeys((-1, 1), self.numbers[text])
        if (value := self.numbers.get(text)) is not None and abs(value) < INFINITE_FROM:
            return {relation: value}  # an ordinary number need not be parsed again
        return {relation: parse_limit(text, relation, coefficients)}

    def _add_right_limit(self, limits: _Limits, coefficients: Collection[mpq] = ()) -> None:
        relation = self._relation()
        sign, line = self._sign(), self.source.line
        text = self._number(sign)
        with self.source.at_line(line):
            right = self._limits(relation, text, coefficients)
            if limits.keys() & right.keys():
                raise InputError("a range needs <= on both sides, or >= on both sides")
        limits.update(right)

    def _row(self) -> None:
        tokens, name = self.tokens, self._label()
        body, limits, line = self._sum(), _Limits(), self.source.line
        if not body.terms and len(body.constants) == 1:  # a limit on the left
            text, relation = body.constants[0], -self._relation()
            if tokens.kind not in (Kind.SIGN, Kind.NUMBER, Kind.NAME):
                raise tokens.unexpected("a number or a variable")
            body = self._sum(may_end_row=True)
            with self.source.at_line(line):
                limits = self._limits(relation, text, body.terms.values())
        if not limits or tokens.kind is Kind.RELATION:
            self._add_right_limit(limits, body.terms.values())
        if not tokens.starts_line and tokens.kind is not Kind.LABEL:
            raise tokens.unexpected("the end of the line after the right-hand side")
        if body.constants and tokens.is_spaced:  # these programs write no constant there
            message = f"{quoted(body.constants[0])} is read as a constant, but may be a name"
            self.doubts.add("number as name", message, line)
        with self.source.at_line(line):
            shift = self._total(body.constants)
        lower, upper = limits.get(-1, -math.inf), limits.get(1, math.inf)
        sides = [side if isinstance(side, float) else side - shift for side in (lower, upper)]
        self.draft.add_row(name, body.terms, *sides)

    def _user_cut(self) -> None:
        """A user cut removes no solution, so it is left out."""
        self._row()
        self.draft.rows.pop()

    def _bound(self) -> None:
        tokens, limits, line = self.tokens, _Limits(), self.source.line
        if tokens.kind is not Kind.NAME:
            text = self._number(self._sign())
            limits = self._limits(-self._relation(), text)
        name, column = tokens.text, self._variable()
        if not limits and tokens.kind is Kind.NAME and tokens.text.lower() == "free":
            tokens.take()
            limits = self._free(name, column, line)
        elif not limits and tokens.kind is not Kind.RELATION:
            raise tokens.unexpected("<=, >=, = or free")
        elif tokens.kind is Kind.RELATION:
            self._add_right_limit(limits)
        for direction, limit in limits.items():
            (self.draft.upper if direction > 0 else self.draft.lower)[column] = limit
        if -1 not in limits and (limits[1] < 0 or self.origin is Origin.OR_TOOLS):
            self.upper_only[column] = name, line

    def _free(self, name: str, column: int, line: int) -> _Limits:
        """CBC writes `x <= 4` and then `x Free` for a variable that has only an upper bound."""
        if column in self.draft.lower or self.draft.upper.get(column, math.inf) == math.inf:
            return {-1: -math.inf, 1: math.inf}
        message = f"variable {quoted(name)} is free below and keeps its upper bound; solvers differ"
        self.doubts.add("free", message, line)
        return {-1: -math.inf}

    def _check_names(self) -> None:
        columns = self.draft.columns
        check_punctuation(self.punctuated, columns, self.doubts)
        if self.declared_only and self.origin is None:
            check_spelling(self.declared_only, columns, self.doubts)

    def _add_commented_constant(self) -> None:
        if self.tokens.commented_constant:
            text, self.source.line = self.tokens.commented_constant
            self.draft.offset += self.numbers[text]
            message = f"the objective's constant is {text}, as this comment says; solvers ignore it"
            self.doubts.add("constant", message)

    def _finish_bounds(self) -> None:
        draft = self.draft
        for column, (name, line) in self.upper_only.items():
            if column in draft.lower:
                continue
            if self.origin is Origin.OR_TOOLS:
                draft.lower[column] = -math.inf
                message = "has no lower bound, as OR-Tools means it; other solvers take 0"
                self.doubts.add("no lower bound", f"variable {quoted(name)} {message}", line)
            elif draft.upper[column] < 0:
                self.doubts.add(
                    "negative upper bound",
                    f"variable {quoted(name)} has a negative upper bound "
                    "and the default lower bound 0, so the model is infeasible",
                    line,
                )
        for column in self.binaries:
            draft.integer.add(column)
            draft.lower[column] = max(draft.lower.get(column, ZERO), ZERO)
            draft.upper[column] = min(draft.upper.get(column, ONE), ONE)

    def _name_rows(self) -> None:
        rows = self.draft.rows
        names = distinct_names([row.name for row in rows], "c", start=1)
        rows[:] = [row._replace(name=name) for row, name in zip(rows, names, strict=True)]
