"""The layouts in which solvers write solutions. The first line of a file tells which it has.

Headings are known by their place, and never by their words alone, so a variable may have any name.
"""

import re
from collections.abc import Container, Iterator
from itertools import chain
from typing import NoReturn, TypeAlias

from knapcut._core.errors import InputError
from knapcut._model.formats.fields import is_number, quoted
from knapcut._model.formats.source import Source

OBJECTIVE_MARK = "=obj="

_Entries: TypeAlias = Iterator[tuple[str, str]]
"""The name of each variable that is listed, and the text of its value."""

_SCIP_HEADING = re.compile(r"solution\sstatus:|objective\svalue:|no\ssolution\savailable", re.I)
_SCIP_FAILURE = re.compile(r"no\s+solution\s+available|solution\s+status:\s+infeasible", re.I)
_SCIP_COST = re.compile(r"\(obj:[^\s()]*+\)$")
_HIGHS_COUNT = re.compile(r"#\s+Columns\s+(?P<sparse>-?)(?P<count>[0-9]{1,10})(\s+sparse)?", re.I)
_HIGHS_TABLE_LINE = re.compile(  # an index, a status, two bounds, the value, a dual value
    r"[0-9]++ ++(?:[A-Z]{2} ++)?\S++ ++\S++ {1,12}(?P<value>\S++)(?: {13}| ++\S++)  (?P<rest>.*)"
)
_CBC_HEADING = re.compile(r"(?P<status>[A-Z].*)\s-\sobjective\svalue\s+\S+")
_CBC_FAILURE = re.compile(r"infeasible|no\sinteger\ssolution", re.IGNORECASE)
_CBC_LINE = re.compile(r"(?:\*\*\s*+)?(?P<index>[0-9]{1,10})\s++(?P<rest>.*)")
_UNREAD_LAYOUT = re.compile(r"(c )?Problem: |[0-9]+ [0-9]+ : Number of columns")


def listed_values(source: Source, variables: Container[str]) -> _Entries:
    """The source stays at the line of each entry."""
    lines = filter(None, map(str.strip, source.lines()))
    first = next(lines)
    if _SCIP_HEADING.match(first):
        return _scip_entries(chain([first], lines))
    if first.lower().split() == ["model", "status"]:
        return _highs_entries(lines)
    if first == "Columns":
        return _highs_table_entries(lines)
    if heading := _CBC_HEADING.fullmatch(first):
        return _cbc_entries(heading["status"], lines, source)
    if _UNREAD_LAYOUT.match(first):
        raise InputError("GLPK's layouts and HiGHS's old one are not read: use HiGHS's style 0")
    return _plain_entries(first, lines, variables)


def _plain_entries(first: str, lines: Iterator[str], variables: Container[str]) -> _Entries:
    """MIPLIB's layout and Gurobi's: a name and a value on each line, and comments after `#`."""
    for line in lines if first.startswith(OBJECTIVE_MARK) else chain([first], lines):
        *name, value = line.rsplit(maxsplit=1)
        if name and name[0] in variables and (line[0] != "#" or is_number(value)):
            yield name[0], value
        elif line.startswith("=infeas="):
            _refuse_no_solution()
        elif not line.startswith(("#", OBJECTIVE_MARK)):
            yield _name_and_value(line)


def _scip_entries(lines: Iterator[str]) -> _Entries:
    """Each line ends with the variable's cost."""
    for line in lines:
        entry, costs = _SCIP_COST.subn("", line)
        if not costs and _SCIP_FAILURE.match(line):
            _refuse_no_solution()
        if costs or not (_SCIP_HEADING.match(line) or line.startswith("#")):
            yield _name_and_value(entry)


def _highs_entries(lines: Iterator[str]) -> _Entries:
    """The raw layout, and the sparse one, which adds an index. Rows and dual values follow."""
    for line in lines:
        if line.lower() == "none":
            _refuse_no_solution()
        if heading := _HIGHS_COUNT.fullmatch(line):
            break
    else:
        raise InputError("the file ends before the columns, so it may be truncated")
    for _ in range(int(heading["count"])):
        if not (line := next(lines, "")):
            raise InputError("the file ends within the columns, so it may be truncated")
        yield _name_and_value(line, surplus=len(heading["sparse"]))


def _highs_table_entries(lines: Iterator[str]) -> _Entries:
    """The pretty layout, whose values have six digits."""
    has_types = "Type" in next(lines, "").split()
    for line in lines:
        if line == "Rows":
            return
        if (entry := _HIGHS_TABLE_LINE.fullmatch(line)) is None:
            raise InputError(f"expected a column with its value and name, got {quoted(line)}")
        yield entry["rest"].split(maxsplit=has_types)[-1], entry["value"]
    raise InputError("the file ends within the columns, so it may be truncated")


def _cbc_entries(status: str, lines: Iterator[str], source: Source) -> _Entries:
    """An index, a name, a value and a reduced cost. Rows may come first, with their own indices."""
    if _CBC_FAILURE.search(status):
        _refuse_no_solution()
    entries: list[tuple[int, str]] = []
    last_index = -1
    for line in lines:
        if (entry := _CBC_LINE.fullmatch(line)) is None:
            raise InputError(f"expected an index, a variable and its value, got {quoted(line)}")
        if int(entry["index"]) <= last_index:
            entries.clear()
        last_index = int(entry["index"])
        entries.append((source.line, entry["rest"]))
    for source.line, line in entries:
        yield _name_and_value(line, surplus=1)


def _name_and_value(line: str, surplus: int = 0) -> tuple[str, str]:
    """A name may hold blanks, so the line is split from its end, where `surplus` fields go."""
    fields = line.rsplit(maxsplit=1 + surplus)
    if len(fields) < 2 + surplus:
        raise InputError(f"expected a variable and its value, got {quoted(line)}")
    return fields[0], fields[1]


def _refuse_no_solution() -> NoReturn:
    raise InputError("it says that there is no solution")
