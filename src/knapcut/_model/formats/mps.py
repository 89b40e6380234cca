"""Reads MPS files, free and fixed."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

from knapcut._core.errors import InputError
from knapcut._kernels.model.decimals import Numbers
from knapcut._kernels.model.draft import Draft
from knapcut._kernels.model.mps_records import RECORD_SECTIONS, Records
from knapcut._kernels.model.text import Lines
from knapcut._model import Model
from knapcut._model.arguments import refuse
from knapcut._model.formats.doubts import Doubts
from knapcut._model.formats.draft import to_model
from knapcut._model.formats.fields import FieldParser, parse_limit, quoted
from knapcut._model.formats.mps_layouts import split_at_columns, split_at_gaps
from knapcut._model.formats.origin import Origin, find_origin
from knapcut._model.formats.source import Source

_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "QUADS"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "CSECTION": "conic constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "SCENARIOS": "scenarios",
}
_SECTIONS = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ENDATA", *RECORD_SECTIONS, *_UNSUPPORTED}
_HEADERS_WITH_ARGUMENT = {"OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
_SENSE_COMMENT = re.compile(r"\*SENSE:Maximize\s*", re.IGNORECASE)
_FREE_FLAG = re.compile(r"\sFREE$")  # tells CBC the layout, and is no part of the name


def read_mps(source: Source) -> Model:
    """Fields are split at blanks; where that fails, names may hold blanks, so the layout decides.

    If every way fails, the error is that of the one that came furthest.
    """
    source.refuse_long_lines()
    draft = _gather(source)
    source.release()
    return to_model(draft)


def _gather(source: Source) -> Draft:
    failures: list[tuple[int, InputError]] = []
    for split in (None, split_at_columns, split_at_gaps):
        try:
            return _Reader(source, split).read()
        except InputError as error:
            failures.append((source.line, error.with_traceback(None)))
    source.line, furthest = max(failures, key=lambda failure: failure[0])
    raise furthest


@dataclass(frozen=True)
class Dialect:
    """What the kernel that reads the records asks about one file."""

    doubts: Doubts
    names_hold_blanks: bool
    omits_empty_columns: bool

    keywords = _SECTIONS
    refuse = staticmethod(refuse)

    @staticmethod
    def read_marker(fields: list[str]) -> bool | None:
        """Whether integers follow, or None if the record is no marker."""
        words = [field.strip("'\"‘’").upper() for field in fields]
        if "MARKER" not in words[:3]:
            return None
        if "SOSORG" in words or "SOSEND" in words:
            refuse("SOS constraints")
        return {"INTORG": True, "INTEND": False}.get(words[-1])


class _Reader:
    """Reads the headers and the short sections. The records of the others go to the kernel."""

    def __init__(self, source: Source, split: Callable[[str], list[str]] | None) -> None:
        self.source = source
        self.split = split
        self.origin = find_origin(source)
        self.doubts = Doubts(source)
        self.draft = Draft(source.stem)
        self.lines = Lines(source)
        dialect = Dialect(self.doubts, split is not None, self.origin is Origin.OR_TOOLS)
        self.records = Records(self.draft, Numbers(FieldParser(), parse_limit), self.lines, dialect)
        self.rows = self.records.rows
        self.section = ""
        self.sections_seen: set[str] = set()
        self.sense_comment_line = 0

    def read(self) -> Draft:
        for line in self.records:
            fields = line.split()
            if not fields or line[0] == "*" or fields[0] == "*":
                if not self.rows and _SENSE_COMMENT.fullmatch(line):
                    self.sense_comment_line = self.source.line
                continue
            may_be_header = len(fields) < 3 or line[0] != " " or not self.section
            if may_be_header and self._start_section(line, fields):
                if self.section == "ENDATA":
                    return self._finish()
                self.records.enter(self.section)
                continue
            if self.split and not self.section.startswith("OBJSENS"):
                fields = self.split(line)
            self._read_record(self.section, self._without_comment(fields))
        raise InputError("the file ends without ENDATA, so it may be truncated")

    def _start_section(self, line: str, fields: list[str]) -> bool:
        keyword = fields[0].upper()
        if keyword == "NAME" and not self.rows:
            self.draft.name = (
                _FREE_FLAG.sub("", line.strip()[4:].strip()).rstrip() or self.draft.name
            )
        elif keyword in _HEADERS_WITH_ARGUMENT and not (self.rows and line[0].isspace()):
            is_bare = len(fields) == 1 or (keyword != "OBJNAME" and self._is_comment(fields[1]))
            if not is_bare and keyword not in _UNSUPPORTED:
                self._read_record(keyword, fields[1:])
        elif keyword == "LAZYCONS" and len(fields) == 2 and not line[0].isspace():
            pass  # Gurobi adds how eagerly it enforces these rows
        elif len(fields) > 1 and not self._is_comment(fields[1]):
            return False
        if keyword in _SECTIONS:
            self.section = keyword
            self.sections_seen.add(keyword)
            return True
        if len(fields) == 1 and not line[0].isspace() and not self.section.startswith("OBJ"):
            raise InputError(f"{quoted(fields[0])} is not a section of an MPS file")
        return False

    def _is_comment(self, field: str) -> bool:
        """A dollar sign or an asterisk starts a comment, unless it starts a name."""
        return (
            field.startswith(("$", "*"))
            and field not in self.rows
            and field not in self.draft.columns
        )

    def _without_comment(self, fields: list[str]) -> list[str]:
        for position, field in enumerate(fields[2:], 2):
            if self._is_comment(field):
                return fields[:position]
        return fields

    def _read_record(self, section: str, fields: list[str]) -> None:
        if section in RECORD_SECTIONS:
            self.records.read(fields)
        elif section in ("OBJSENSE", "OBJSENS"):
            self._sense(fields)
        elif section == "OBJNAME":
            self.records.objective_name = " ".join(fields)
        elif section in _UNSUPPORTED:
            self._refuse_section()
        else:
            text = quoted(" ".join(fields))
            raise InputError(f"expected an MPS section such as ROWS, got {text}")

    def _refuse_section(self) -> None:
        """Writers emit such sections even when they are empty, so only a record is refused."""
        refuse(f"{_UNSUPPORTED[self.section]} ({self.section})")

    def _sense(self, fields: list[str]) -> None:
        word = " ".join(takewhile(lambda field: not self._is_comment(field), fields)).upper()
        if not re.fullmatch("(MIN|MAX)(IMIZE|IMISE|IMUM)?", word):
            raise InputError(f"expected MIN or MAX, got {quoted(' '.join(fields))}")
        self.draft.sense = "max" if word.startswith("MAX") else "min"

    def _finish(self) -> Draft:
        for section in ("ROWS", "COLUMNS"):
            if section not in self.sections_seen:
                raise InputError(f"the file has no {section} section")
        for line in filter(str.strip, self.lines):  # some writers put quadratic terms after ENDATA
            keyword = line.split(maxsplit=1)[0].upper()
            if keyword in _SECTIONS and not line[0].isspace():
                self.section = keyword
            elif self.section in _UNSUPPORTED:
                self._refuse_section()
            elif self.section not in ("ENDATA", "NAME"):
                self.doubts.add("after the end", "records after ENDATA are ignored")
        self._add_objective()
        self.records.finish()
        self._apply_sense_comment()
        self.doubts.warn()
        return self.draft

    def _add_objective(self) -> None:
        side = self.records.choose_objective()
        self.draft.offset += side if self.origin is Origin.GLPK else -side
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
