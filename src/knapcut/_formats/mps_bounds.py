"""Reads the BOUNDS section of an MPS file."""

import math

from knapcut._errors import InputError
from knapcut._formats.doubts import Doubts
from knapcut._formats.draft import ONE, ZERO, Draft
from knapcut._formats.fields import FiniteNumbers, is_number, parse_field, parse_limit, quoted
from knapcut._formats.origin import Origin
from knapcut._model_arrays import refuse
from knapcut._numbers import Bound

_WITH_VALUE = {"UP", "LO", "FX", "UI", "LI"}
_WITHOUT_VALUE = {"FR", "MI", "PL", "BV"}


class BoundRecords:
    """The first record on a side of a column simply sets it. `_restate` rules on later ones."""

    def __init__(self, draft: Draft, doubts: Doubts, origin: Origin | None) -> None:
        self.draft = draft
        self.doubts = doubts
        self.origin = origin
        self.numbers = FiniteNumbers()
        self.first_set: str | None = None
        self.later_sets: dict[int, str] = {}  # of the columns whose first record is in one
        self.set_columns: dict[str, int] = {}  # the first column of each set
        self.sets_are_labels = True  # as long as no set holds two columns
        self.second_set_line = 0
        self.binaries: set[int] = set()
        self.negative_lines: dict[int, int] = {}

    def read(self, fields: list[str]) -> None:
        kind, *rest = fields
        kind = kind.upper()
        if kind in _WITH_VALUE:
            has_set, least = len(rest) == 3, 2
        elif kind in _WITHOUT_VALUE:
            has_set, least = len(rest) == 3 or (len(rest) == 2 and self._names_set(*rest)), 1
        elif kind in ("SC", "SI"):
            refuse(f"semi-{'continuous' if kind == 'SC' else 'integer'} variables ({kind})")
        else:
            raise InputError(f"{quoted(fields[0])} is not a type of bound")
        if not least <= len(rest) <= 3:
            raise InputError(f"expected a bound on one column, got {quoted(' '.join(fields))}")
        name, *value = rest[has_set:]
        if value and kind in _WITHOUT_VALUE:
            parse_field(value[0])
        column = self.draft.columns.get(name)
        if column is None:
            column = self._add_column(name, has_set)
        set_name = rest[0] if has_set else self.first_set
        if set_name is not None and (self.sets_are_labels or set_name != self.first_set):
            self._note_set(set_name, column)
        if kind == "BV":
            self._make_binary(name, column)
        else:
            self._set(kind, "".join(value), name, column, set_name)

    def _names_set(self, first: str, second: str) -> bool:
        """Tells `BV set column` from `BV column value`."""
        columns = self.draft.columns
        return second in columns or first not in columns or not is_number(second)

    def _add_column(self, name: str, has_set: bool) -> int:
        """OR-Tools and CBC leave a column without entries out of COLUMNS."""
        message = f"column {quoted(name)} is not declared in COLUMNS"
        if not has_set:
            raise InputError(message)
        if self.origin is not Origin.OR_TOOLS:
            self.doubts.add("new column", f"{message}, so it is added as a variable in no row")
        return self.draft.column(name)

    def _note_set(self, name: str, column: int) -> None:
        if self.set_columns.setdefault(name, column) != column:
            self.sets_are_labels = False
        if self.first_set is None:
            self.first_set = name
        elif name != self.first_set:
            self.second_set_line = self.second_set_line or self.doubts.source.line
            if column not in self.draft.lower and column not in self.draft.upper:
                self.later_sets[column] = name

    def _make_binary(self, name: str, column: int) -> None:
        """BV only narrows the bounds, since Gurobi and Xpress fix a binary by FX and then BV."""
        lower, upper = self.draft.lower, self.draft.upper
        if column in lower or column in upper:
            lower[column] = max(lower.get(column, ZERO), ZERO)
            upper[column] = min(upper.get(column, ONE), ONE)
            if lower[column] > upper[column]:
                self.doubts.add(
                    "empty binary",
                    f"column {quoted(name)} is binary, but its earlier bounds allow neither 0 "
                    "nor 1, so the model is infeasible",
                )
        else:
            lower[column], upper[column] = ZERO, ONE
        self.binaries.add(column)
        self.draft.integer.add(column)

    def _set(self, kind: str, text: str, name: str, column: int, set_name: str | None) -> None:
        lower, upper = self.draft.lower, self.draft.upper
        changes: tuple[tuple[dict[int, Bound], Bound], ...]
        if kind in ("UP", "UI"):
            changes = ((upper, ONE if text == "1" else parse_limit(text, 1)),)
            if text[0] == "-":
                self.negative_lines[column] = self.doubts.source.line
        elif kind in ("LO", "LI"):
            changes = ((lower, parse_limit(text, -1)),)
        elif kind == "FX":
            changes = (lower, self.numbers[text]), (upper, self.numbers[text])
        elif kind == "FR":
            changes = (lower, -math.inf), (upper, math.inf)
        else:
            changes = ((lower, -math.inf) if kind == "MI" else (upper, math.inf),)
        for side, value in changes:
            if side.setdefault(column, value) is not value and side[column] != value:
                side[column] = self._restate(name, column, set_name, side[column], value)
        if kind in ("UI", "LI"):
            self.draft.integer.add(column)

    def _restate(
        self, name: str, column: int, set_name: str | None, old: Bound, new: Bound
    ) -> Bound:
        """Between sets the first value counts, and within a set the last."""
        if column in self.binaries and 0 <= new <= 1:
            return new
        twice = f"column {quoted(name)} has two values for one bound"
        if set_name != self.later_sets.get(column, self.first_set):
            self.doubts.add("bound in two sets", f"{twice}, in two sets: the first counts")
            return old
        if not isinstance(old, float):
            self.doubts.add("bound twice", f"{twice}: the last counts, but solvers differ")
        return new

    def finish(self) -> None:
        """Applies the defaults that depend on which records a column has."""
        draft = self.draft
        for column in draft.integer - draft.lower.keys() - draft.upper.keys():
            draft.upper[column] = ONE
        if self.second_set_line and not self.sets_are_labels:
            message = "a second BOUNDS set: all sets count, but some solvers read only the first"
            self.doubts.add("bound sets", message, self.second_set_line)
        released = [j for j in self.negative_lines if j not in draft.lower and draft.upper[j] < 0]
        names = list(draft.columns) if released else []
        for column in released:
            draft.lower[column] = -math.inf
            self.doubts.add(
                "negative upper bound",
                f"column {quoted(names[column])} has a negative upper bound and no lower bound, "
                "so its lower bound is taken as -infinity, not 0",
                self.negative_lines[column],
            )
