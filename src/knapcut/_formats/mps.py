"""Reads MPS files, free and fixed."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import takewhile

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._formats.doubts import Doubts
from knapcut._formats.draft import Draft, check_dimension
from knapcut._formats.fields import FiniteNumbers, parse_field, parse_limit, quoted
from knapcut._formats.mps_bounds import BoundRecords
from knapcut._formats.mps_layouts import split_at_columns, split_at_gaps
from knapcut._formats.origin import Origin, find_origin
from knapcut._formats.source import Source
from knapcut._model import Model
from knapcut._model_arrays import refuse
from knapcut._numbers import Bound

_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "QUADS"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "CSECTION": "conic constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "SCENARIOS": "scenarios",
}
_LAZY_ROWS = ("LAZYCONS", "DELAYEDROWS")
_USER_CUTS = ("USERCUTS", "MODELCUTS")
_HEADERS_WITH_ARGUMENT = {"OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
_SENSE_COMMENT = re.compile(r"\*\s*(?:obj)?sense\s*:?\s*max(?:imi[sz]e)?\s*", re.IGNORECASE)
_FREE_FLAG = re.compile(r"\sFREE$")  # tells CBC the layout, and is no part of the name
_LOST_LETTER = "\x1a"


def read_mps(source: Source) -> Model:
    """Fields are split at blanks; where that fails, names may hold blanks, so the layout decides.

    If every way fails, the error is that of the one that came furthest.
    """
    failures: list[tuple[int, InputError]] = []
    for split in (None, split_at_columns, split_at_gaps):
        try:
            return _Reader(source, split).read()
        except InputError as error:
            failures.append((source.line, error.with_traceback(None)))
    source.line, furthest = max(failures, key=lambda failure: failure[0])
    raise furthest


class _Reader:
    def __init__(self, source: Source, split: Callable[[str], list[str]] | None) -> None:
        self.source = source
        self.split = split
        self.origin = find_origin(source.text)
        self.doubts = Doubts(source)
        self.draft = Draft(source.stem)
        self.bounds = BoundRecords(self.draft, self.doubts, self.origin)
        self.numbers = FiniteNumbers()
        self.section = ""
        self.sections_seen: set[str] = set()
        self.objective_name: str | None = None
        self.kinds: dict[str, str] = {}
        self.terms: dict[str, dict[int, mpq]] = {}
        self.sides: dict[str, tuple[str, int]] = {}  # by row: the number's text, and its line
        self.ranges: dict[str, Bound] = {}
        self.first_sets: dict[str, str] = {}  # by section
        self.later_entries: set[tuple[str, str, str]] = set()  # section, later set, row
        self.sense_comment_line = 0
        self.in_integers = False
        self.column_name: str | None = None
        self.column = -1
        self.handlers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._stray_record,
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            **dict.fromkeys(_LAZY_ROWS, self._row),
            **dict.fromkeys(_USER_CUTS, self._user_cut),
            **dict.fromkeys(_UNSUPPORTED, self._unsupported_record),
            "COLUMNS": self._entries,
            "RHS": self._right_hand_sides,
            "RANGES": self._ranges,
            "BOUNDS": self.bounds.read,
            "ENDATA": self._stray_record,
        }

    def read(self) -> Model:
        handle: Callable[[list[str]], None] = self._stray_record
        lines = self.source.lines()
        for line in lines:
            fields = line.split()
            if not fields or line[0] == "*" or fields[0] == "*":
                if not self.kinds and _SENSE_COMMENT.fullmatch(line):
                    self.sense_comment_line = self.source.line
                continue
            may_be_header = len(fields) < 3 or line[0] != " " or not self.section
            if may_be_header and self._start_section(line, fields):
                if self.section == "ENDATA":
                    return self._finish(lines)
                handle = self.handlers[self.section]
                continue
            if self.split and not self.section.startswith("OBJSENS"):
                fields = self.split(line)
            handle(self._without_comment(fields) if "$" in line or "*" in line else fields)
        raise InputError("the file ends without ENDATA, so it may be truncated")

    def _start_section(self, line: str, fields: list[str]) -> bool:
        keyword = fields[0].upper()
        if keyword == "NAME" and not self.kinds:
            self.draft.name = (
                _FREE_FLAG.sub("", line.strip()[4:].strip()).rstrip() or self.draft.name
            )
        elif keyword in _HEADERS_WITH_ARGUMENT and not (self.kinds and line[0].isspace()):
            is_bare = len(fields) == 1 or (keyword != "OBJNAME" and self._is_comment(fields[1]))
            if not is_bare and keyword not in _UNSUPPORTED:
                self.handlers[keyword](fields[1:])
        elif keyword == "LAZYCONS" and len(fields) == 2 and not line[0].isspace():
            pass  # Gurobi adds how eagerly it enforces these rows
        elif len(fields) > 1 and not self._is_comment(fields[1]):
            return False
        if keyword in self.handlers:
            self.section = keyword
            self.sections_seen.add(keyword)
            return True
        if len(fields) == 1 and not line[0].isspace() and not self.section.startswith("OBJ"):
            raise InputError(f"{quoted(fields[0])} is not a section of an MPS file")
        return False

    def _is_comment(self, field: str) -> bool:
        """A dollar sign or an asterisk starts a comment, unless it starts a name."""
        return field[0] in "$*" and field not in self.terms and field not in self.draft.columns

    def _without_comment(self, fields: list[str]) -> list[str]:
        for position, field in enumerate(fields[2:], 2):
            if self._is_comment(field):
                return fields[:position]
        return fields

    def _unsupported_record(self, _: list[str]) -> None:
        """Writers emit such sections even when they are empty, so only a record is refused."""
        refuse(f"{_UNSUPPORTED[self.section]} ({self.section})")

    def _stray_record(self, fields: list[str]) -> None:
        raise InputError(f"expected an MPS section such as ROWS, got {quoted(' '.join(fields))}")

    def _sense(self, fields: list[str]) -> None:
        word = " ".join(takewhile(lambda field: not self._is_comment(field), fields)).upper()
        if not re.fullmatch("(MIN|MAX)(IMIZE|IMISE|IMUM)?", word):
            raise InputError(f"expected MIN or MAX, got {quoted(' '.join(fields))}")
        self.draft.sense = "max" if word.startswith("MAX") else "min"

    def _objective_name(self, fields: list[str]) -> None:
        self.objective_name = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:
            refuse("multiple objectives")
        if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
            raise InputError(f"expected N, L, G or E and a name, got {quoted(' '.join(fields))}")
        name = fields[1]
        if name in self.kinds:
            raise InputError(f"row {quoted(name)} is declared twice")
        check_dimension(len(self.kinds), "rows")
        self.kinds[name], self.terms[name] = kind, {}
        if kind == "N" and self.objective_name is None:
            self.objective_name = name

    def _user_cut(self, fields: list[str]) -> None:
        """A user cut removes no solution, so it is left out, as a free row is."""
        self._row(fields)
        self.kinds[fields[1]] = "N"

    def _entries(self, fields: list[str]) -> None:
        count = len(fields)
        if count > 1 and fields[1] not in self.terms and self._marker(fields):
            return
        if count != 3 and count != 5:
            raise InputError(
                "expected a column and one or two pairs of row and value, "
                f"got {quoted(' '.join(fields))}"
            )
        if fields[0] != self.column_name:
            self._start_column(fields[0])
        for position in (1,) if count == 3 else (1, 3):
            terms = self.terms.get(fields[position])
            if terms is None:
                raise InputError(f"row {quoted(fields[position])} is not declared in ROWS")
            if self.column in terms:
                raise InputError(
                    f"duplicate entry for column {quoted(fields[0])} "
                    f"in row {quoted(fields[position])}"
                )
            terms[self.column] = self.numbers[fields[position + 1]]

    def _marker(self, fields: list[str]) -> bool:
        words = [field.strip("'\"‘’").upper() for field in fields]
        if "MARKER" not in words[:3]:
            return False
        if "SOSORG" in words or "SOSEND" in words:
            refuse("SOS constraints")
        if words[-1] not in ("INTORG", "INTEND"):
            return False
        self.in_integers = words[-1] == "INTORG"
        self.column_name = None
        return True

    def _start_column(self, name: str) -> None:
        if self.split and len(words := name.split()) > 2 and words[-2] in self.terms:
            raise InputError(f"{quoted(name)} may be one name, or a column with an entry")
        known = name in self.draft.columns
        self.column_name, self.column = name, self.draft.column(name)
        if known and (self.column in self.draft.integer) != self.in_integers:
            raise InputError(f"column {quoted(name)} is both inside and outside integer markers")
        if known and _LOST_LETTER in name:
            raise InputError(
                f"column {quoted(name)} comes twice, and may stand for two names whose letters "
                "were lost: write the file in UTF-8"
            )
        if self.in_integers:
            self.draft.integer.add(self.column)

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, str]]:
        """The rows that have no value yet, with their numbers: the first set counts."""
        if not 2 <= len(fields) <= 5:
            raise InputError(
                f"expected one or two pairs of row and value, got {quoted(' '.join(fields))}"
            )
        section, start = self.section, len(fields) % 2  # the name of the set may be left out
        is_later_set = start and self.first_sets.setdefault(section, fields[0]) != fields[0]
        for row, text in zip(fields[start::2], fields[start + 1 :: 2], strict=True):
            if row not in self.kinds:
                raise InputError(f"row {quoted(row)} is not declared in ROWS")
            is_known = row in (self.sides if section == "RHS" else self.ranges)
            if self._repeats_in_later_set(fields[0], row) if is_later_set else is_known:
                raise InputError(f"duplicate {section} entry for row {quoted(row)}")
            if is_known:
                parse_field(text)
            else:
                yield row, text

    def _repeats_in_later_set(self, name: str, row: str) -> bool:
        self.doubts.add(
            self.section,
            f"a second {self.section} set, {quoted(name)}: the first value of each row counts, "
            "but solvers differ",
        )
        repeats = (self.section, name, row) in self.later_entries
        self.later_entries.add((self.section, name, row))
        return repeats

    def _right_hand_sides(self, fields: list[str]) -> None:
        for row, text in self._pairs(fields):
            parse_field(text)
            self.sides[row] = text, self.source.line

    def _ranges(self, fields: list[str]) -> None:
        for row, text in self._pairs(fields):
            direction = -1 if text[0] == "-" else 1
            self.ranges[row] = parse_limit(text, direction, self.terms[row].values())

    def _finish(self, rest: Iterator[str]) -> Model:
        for section in ("ROWS", "COLUMNS"):
            if section not in self.sections_seen:
                raise InputError(f"the file has no {section} section")
        for line in filter(str.strip, rest):  # some writers put quadratic terms after an ENDATA
            keyword = line.split(maxsplit=1)[0].upper()
            if keyword in self.handlers and not line[0].isspace():
                self.section = keyword
            elif self.section in _UNSUPPORTED:
                self._unsupported_record([])
            elif self.section not in ("ENDATA", "NAME"):
                self.doubts.add("after the end", "records after ENDATA are ignored")
        self._add_objective()
        for name, kind in self.kinds.items():
            if kind != "N":
                self.draft.add_row(name, self.terms[name], *self._row_limits(name, kind))
        self.bounds.finish()
        self._apply_sense_comment()
        self.doubts.warn()
        return self.draft.to_model()

    def _side_text(self, row: str) -> str:
        """The right-hand side as written. Errors from here on name its line."""
        text, self.source.line = self.sides.get(row, ("0", 0))
        return text

    def _add_objective(self) -> None:
        name = self.objective_name
        if name is None:
            return
        if self.kinds.get(name) != "N":
            raise InputError(f"OBJNAME gives {quoted(name)}, which is not a row of type N")
        self.draft.objective = self.terms[name]
        side = self.numbers[self._side_text(name)]
        self.draft.offset = side if self.origin is Origin.GLPK else -side
        if side and self.origin is Origin.GLPK:
            self.doubts.add(
                "constant",
                "GLPK wrote this file, so the objective's right-hand side is taken as its "
                "constant; other solvers give it the opposite sign",
            )

    def _apply_sense_comment(self) -> None:
        """PuLP states a maximization only in a comment."""
        if self.sense_comment_line and not self.sections_seen & {"OBJSENSE", "OBJSENS"}:
            self.draft.sense = "max"
            message = "the objective is maximized, as this comment says; most solvers minimize it"
            self.doubts.add("sense", message, self.sense_comment_line)

    def _row_limits(self, name: str, kind: str) -> tuple[Bound, Bound]:
        text, width = self._side_text(name), self.ranges.get(name)
        if width is None and kind == "L":
            return -math.inf, parse_limit(text, 1, self.terms[name].values())
        if width is None and kind == "G":
            return parse_limit(text, -1, self.terms[name].values()), math.inf
        side = self.numbers[text]
        if width is None:
            return side, side
        if kind != "E":
            width = abs(width) if kind == "G" else -abs(width)
        other = width if isinstance(width, float) else side + width
        return (side, other) if width >= 0 else (other, side)
