"""Splits a file in CPLEX's LP format into tokens."""

import re
from collections.abc import Container, Iterator
from enum import Enum, auto

from knapcut._errors import InputError
from knapcut._formats.fields import quoted
from knapcut._formats.source import Source
from knapcut._model_arrays import refuse


class Kind(Enum):
    SECTION = auto()
    LABEL = auto()
    NUMBER = auto()
    NAME = auto()
    SIGN = auto()
    RELATION = auto()
    TIMES = auto()
    OTHER = auto()


_UNSUPPORTED = {
    "multiobjective": "multiple objectives",
    "semi": "semi-continuous variables",
    "sos": "SOS constraints",
    "cuts": "user cuts",
    "functions": "general constraints",
    "pwl": "piecewise-linear terms",
}
_KEYWORD = re.compile(
    r"""(?: (?P<multiobjective> (?:min|max)\w* \s+ multi-objectives? )
          | (?P<min> min(?:imi[sz]e|imum)? ) | (?P<max> max(?:imi[sz]e|imum)? )
          | (?P<rows> subject\s+to | such\s+that | s\.t\.? | st\.? | lazy\s+constraints )
          | (?P<functions> general\s+constraints? | gencons )
          | (?P<bounds> bounds? )
          | (?P<generals> generals? | gen | integers? )
          | (?P<binaries> binary | binaries | bin )
          | (?P<semi> semi-continuous | semi-integers? | semis? )
          | (?P<sos> sos[12]? ) | (?P<cuts> user\s+cuts ) | (?P<pwl> pwl(?:obj)? )
          | (?P<end> end )
        ) (?![^\s:])""",
    re.IGNORECASE | re.VERBOSE,
)
_AFTER_A_NAME = re.compile(r"[-+<>=:]|free$", re.IGNORECASE)
_COMMENT = re.compile(r"\\\*.*?\*\\|\\.*")
_TOKEN = re.compile(
    r"""(?P<LABEL> ^[^\s:<>=]++ \s*+ : )
      | (?P<NUMBER> [0-9]++/[0-9]++ | \.?[0-9][0-9.,]*+ (?:e[+-]?[0-9]+)?
                  | inf(?:inity)? (?![^-+\s<>=]) )
      | (?P<NAME> [^-+*^<>=:\s\[\]] [^-+*^<>=:\s]*+ (?:\s*+:)? )
      | (?P<SIGN> [-+] ) | (?P<RELATION> [<>]=? | =[<>=]? ) | (?P<TIMES> \* ) | (?P<OTHER> \S )""",
    re.IGNORECASE | re.VERBOSE,
)
_KINDS: dict[str | None, Kind] = {kind.name: kind for kind in Kind}


class Tokens:
    """A cursor: `kind` and `text` are those of the next token, and the source is at its line.

    A section's text is the name of its group in _KEYWORD; a label's is the name without the colon.
    """

    def __init__(self, source: Source, variables: Container[str]) -> None:
        self.variables = variables
        self.section = ""
        self.section_indent = 0
        self.stream = self._scan(source)
        self.kind, self.text, self.starts_line = next(self.stream)

    def take(self) -> str:
        text = self.text
        self.kind, self.text, self.starts_line = next(self.stream)
        return text

    def unexpected(self, expected: str) -> InputError:
        found = "a new section" if self.kind is Kind.SECTION else quoted(self.text)
        return InputError(f"expected {expected}, got {found}")

    def _scan(self, source: Source) -> Iterator[tuple[Kind, str, bool]]:
        for line in source.lines():
            line = _COMMENT.sub(" ", line) if "\\" in line else line
            text = line.strip()
            keyword = _KEYWORD.match(text)
            if keyword and self._starts_section(keyword, len(line) - len(line.lstrip())):
                yield Kind.SECTION, self.section, True
                text = text[keyword.end() :].lstrip().removeprefix(":").lstrip()
            if "->" in text:
                refuse("indicator constraints")
            if "::" in text:
                refuse("SOS constraints")
            for position, token in enumerate(_TOKEN.finditer(text)):
                word = token[0]
                if word in ("[", "^"):
                    refuse("quadratic terms")
                if word[-1] == ":" and len(word) > 1:
                    yield Kind.LABEL, word[:-1].rstrip(), not position
                else:
                    yield _KINDS[token.lastgroup], word, not position
        if self.section != "end":
            raise InputError("the file ends without End, so it may be truncated")
        yield Kind.SECTION, "", True

    def _starts_section(self, keyword: re.Match[str], indent: int) -> bool:
        """Rows and variables may be called `bin` or `end`, so the context decides."""
        section, rest = str(keyword.lastgroup), keyword.string[keyword.end() :].lstrip()
        opens = not self.section or (section == "rows" and self.section in ("min", "max"))
        if self.section and section in ("min", "max"):
            return False
        if not opens and rest != ":" and _AFTER_A_NAME.match(rest):
            return False
        if rest == ":" and not opens and self.section == "rows" and indent > self.section_indent:
            return False
        if keyword[0] in self.variables:
            if indent > self.section_indent:
                return False
            if self.section in ("generals", "binaries") and section != "end":
                raise InputError(
                    f"{quoted(keyword[0])} is both a variable and a keyword: "
                    "indent the variable, or write the keyword in other letter case"
                )
        if section in _UNSUPPORTED and section not in ("semi", "sos"):
            refuse(_UNSUPPORTED[section])
        self.section, self.section_indent = section, indent
        return True

    def refuse_entries(self) -> None:
        """For the sections "semi" and "sos", which some writers emit even when they are empty."""
        if self.kind is not Kind.SECTION:
            refuse(_UNSUPPORTED[self.section])
