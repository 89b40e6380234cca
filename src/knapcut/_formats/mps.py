"""Reads MPS files, free and fixed."""

import math
import re
from collections.abc import Callable, Iterator

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._formats.draft import ONE, ZERO, Draft, check_dimension
from knapcut._formats.fields import FiniteNumbers, parse_field, parse_limit, quoted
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
    "USERCUTS": "user cuts",
    "SCENARIOS": "scenarios",
}
_HEADERS_WITH_ARGUMENT = {"OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
_BOUNDS_WITH_VALUE = {"UP", "LO", "FX", "UI", "LI"}
_BOUNDS_WITHOUT_VALUE = {"FR", "MI", "PL", "BV"}
# The six fields start in columns 2, 5, 15, 25, 40 and 50.
_FIXED_RECORD = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.*)")


def read_mps(source: Source) -> Model:
    """Fields are split at blanks; where that fails, names may hold blanks, so columns decide."""
    try:
        return _Reader(source, fixed=False).read()
    except InputError as free_error:
        line_reached = source.line
        try:
            return _Reader(source, fixed=True).read()
        except InputError:
            if source.line > line_reached:
                raise
        source.line = line_reached
        raise free_error


def _fixed_fields(line: str) -> list[str]:
    record = _FIXED_RECORD.fullmatch(line.ljust(49))
    if record is None:
        raise InputError("names hold blanks, but this line is not in the columns of fixed MPS")
    *fields, last = record.groups()
    if len(line.rstrip()) > 72 and last[12:23].isspace():
        last = last[:12]  # columns 73 to 80 number the cards
    return [field.strip() for field in (*fields, last) if field.strip()]


class _Reader:
    def __init__(self, source: Source, fixed: bool) -> None:
        self.source = source
        self.fixed = fixed
        self.draft = Draft(source.stem)
        self.numbers = FiniteNumbers()
        self.section = ""
        self.sections_seen: set[str] = set()
        self.objective_name: str | None = None
        self.kinds: dict[str, str] = {}
        self.terms: dict[str, dict[int, mpq]] = {}
        self.sides: dict[str, tuple[str, int]] = {}  # by row: the number's text, and its line
        self.ranges: dict[str, Bound] = {}
        self.set_names: dict[str, str] = {}
        self.upper_lines: dict[int, int] = {}
        self.in_integers = False
        self.column_name: str | None = None
        self.column = -1
        self.handlers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._stray_record,
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "LAZYCONS": self._row,
            "COLUMNS": self._entries,
            "RHS": self._right_hand_sides,
            "RANGES": self._ranges,
            "BOUNDS": self._bound,
            "ENDATA": self._stray_record,
        }

    def read(self) -> Model:
        handle: Callable[[list[str]], None] = self._stray_record
        lines = self.source.lines()
        for line in lines:
            fields = line.split()
            if not fields or line[0] == "*" or fields[0] == "*":
                continue
            may_be_header = len(fields) < 3 or line[0] != " " or not self.section
            if may_be_header and self._start_section(line, fields):
                if self.section == "ENDATA":
                    return self._finish(lines)
                handle = self.handlers[self.section]
                continue
            if self.fixed and not self.section.startswith("OBJSENS"):
                fields = _fixed_fields(line)
            handle(self._without_comment(fields) if "$" in line else fields)
        raise InputError("the file ends without ENDATA, so it may be truncated")

    def _start_section(self, line: str, fields: list[str]) -> bool:
        keyword = fields[0].upper()
        if keyword == "NAME" and not self.kinds:
            self.draft.name = line.strip()[4:].strip() or self.draft.name
        elif keyword in _HEADERS_WITH_ARGUMENT and not (self.kinds and line[0].isspace()):
            if len(fields) > 1 and keyword in self.handlers:
                self.handlers[keyword](fields[1:])
        elif len(fields) > 1 and not fields[1].startswith(("*", "$")):
            return False
        if keyword in _UNSUPPORTED:
            refuse(f"{_UNSUPPORTED[keyword]} ({keyword})")
        if keyword in self.handlers:
            self.section = keyword
            self.sections_seen.add(keyword)
            return True
        if len(fields) == 1 and not line[0].isspace() and not self.section.startswith("OBJ"):
            raise InputError(f"{quoted(fields[0])} is not a section of an MPS file")
        return False

    def _without_comment(self, fields: list[str]) -> list[str]:
        """A dollar sign starts a comment, unless it starts a name."""
        for position, field in enumerate(fields[2:], 2):
            if field[0] == "$" and field not in self.terms and field not in self.draft.columns:
                return fields[:position]
        return fields

    def _stray_record(self, fields: list[str]) -> None:
        raise InputError(f"expected an MPS section such as ROWS, got {quoted(' '.join(fields))}")

    def _sense(self, fields: list[str]) -> None:
        word = " ".join(fields).upper()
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
        known = name in self.draft.columns
        self.column_name, self.column = name, self.draft.column(name)
        if known and (self.column in self.draft.integer) != self.in_integers:
            raise InputError(f"column {quoted(name)} is both inside and outside integer markers")
        if self.in_integers:
            self.draft.integer.add(self.column)

    def _check_set(self, name: str) -> None:
        """Some solvers merge the sets of a section and others keep the first, so do neither."""
        first = self.set_names.setdefault(self.section, name)
        if name != first:
            raise InputError(
                f"a second {self.section} set, {quoted(name)} after {quoted(first)}: keep only one"
            )

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, str]]:
        if not 2 <= len(fields) <= 5:
            raise InputError(
                f"expected one or two pairs of row and value, got {quoted(' '.join(fields))}"
            )
        start = len(fields) % 2  # the name of the set may be left out
        for row, text in zip(fields[start::2], fields[start + 1 :: 2], strict=True):
            if row not in self.kinds:
                raise InputError(f"row {quoted(row)} is not declared in ROWS")
            if row in (self.sides if self.section == "RHS" else self.ranges):
                raise InputError(f"duplicate {self.section} entry for row {quoted(row)}")
            yield row, text
        if start:
            self._check_set(fields[0])

    def _right_hand_sides(self, fields: list[str]) -> None:
        for row, text in self._pairs(fields):
            parse_field(text)
            self.sides[row] = text, self.source.line

    def _ranges(self, fields: list[str]) -> None:
        for row, text in self._pairs(fields):
            direction = -1 if text[0] == "-" else 1
            self.ranges[row] = parse_limit(text, direction, self.terms[row].values())

    def _bound(self, fields: list[str]) -> None:
        kind, *rest = fields
        kind = kind.upper()
        if kind in ("SC", "SI"):
            refuse(f"semi-{'continuous' if kind == 'SC' else 'integer'} variables ({kind})")
        if kind in _BOUNDS_WITH_VALUE:
            has_set, least = len(rest) == 3, 2
        elif kind in _BOUNDS_WITHOUT_VALUE:
            has_set, least = len(rest) == 3 or (len(rest) == 2 and self._names_set(*rest)), 1
        else:
            raise InputError(f"{quoted(fields[0])} is not a type of bound")
        if not least <= len(rest) <= 3:
            raise InputError(f"expected a bound on one column, got {quoted(' '.join(fields))}")
        name, *value = rest[has_set:]
        if name not in self.draft.columns:
            raise InputError(f"column {quoted(name)} is not declared in COLUMNS")
        if has_set:
            self._check_set(rest[0])
        if value and kind in _BOUNDS_WITHOUT_VALUE:
            parse_field(value[0])
        self._set_bound(kind, self.draft.columns[name], "".join(value))

    def _names_set(self, first: str, second: str) -> bool:
        """Tells `BV set column` from `BV column value`."""
        return second in self.draft.columns or first not in self.draft.columns

    def _set_bound(self, kind: str, column: int, text: str) -> None:
        lower, upper = self.draft.lower, self.draft.upper
        if kind in ("UP", "UI"):
            upper[column] = ONE if text == "1" else parse_limit(text, 1)
            self.upper_lines[column] = self.source.line
        elif kind in ("LO", "LI"):
            lower[column] = parse_limit(text, -1)
        elif kind == "FX":
            lower[column] = upper[column] = self.numbers[text]
        elif kind == "BV":
            lower[column], upper[column] = ZERO, ONE
        if kind in ("MI", "FR"):
            lower[column] = -math.inf
        if kind in ("PL", "FR"):
            upper[column] = math.inf
        if kind in ("BV", "UI", "LI"):
            self.draft.integer.add(column)

    def _finish(self, rest: Iterator[str]) -> Model:
        for section in ("ROWS", "COLUMNS"):
            if section not in self.sections_seen:
                raise InputError(f"the file has no {section} section")
        for line in rest:  # some writers put quadratic terms after the first ENDATA
            keyword = "".join(line.split(maxsplit=1)[:1]).upper()
            if keyword in _UNSUPPORTED and not line[0].isspace():
                refuse(f"{_UNSUPPORTED[keyword]} ({keyword})")
        self._add_objective()
        for name, kind in self.kinds.items():
            if kind != "N":
                self.draft.add_row(name, self.terms[name], *self._row_limits(name, kind))
        self._apply_default_bounds()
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
        self.draft.offset = -self.numbers[self._side_text(name)]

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

    def _apply_default_bounds(self) -> None:
        draft = self.draft
        for column in draft.integer - draft.lower.keys() - draft.upper.keys():
            draft.upper[column] = ONE
        released = [j for j in self.upper_lines if j not in draft.lower and draft.upper[j] < 0]
        if released:
            draft.lower.update(dict.fromkeys(released, -math.inf))
            self.source.line = self.upper_lines[released[0]]
            others = f" (and {len(released) - 1} more)" if len(released) > 1 else ""
            self.source.warn(
                f"column {quoted(list(draft.columns)[released[0]])}{others} has a negative upper "
                "bound and no lower bound, so its lower bound is taken as -infinity, not 0"
            )
