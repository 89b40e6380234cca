"""Splits a file in CPLEX's LP format into tokens."""

import re
from collections.abc import Container, Iterator
from enum import Enum, auto
from itertools import chain

from knapcut._errors import InputError
from knapcut._formats.doubts import Doubts
from knapcut._formats.fields import quoted
from knapcut._formats.lp_names import whole_words
from knapcut._formats.lp_sections import Sections
from knapcut._formats.lp_syntax import COMMENT, KEYWORD, SPACED_COMMENT, TOKEN
from knapcut._formats.origin import Origin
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
    "scenario": "scenarios",
    "semi": "semi-continuous variables",
    "partial": "partial integers",
    "sos": "SOS constraints",
    "functions": "general constraints",
    "pwl": "piecewise-linear terms",
}
_REFUSED_TOKENS = {
    "[": "quadratic terms",
    "^": "quadratic terms",
    "->": "indicator constraints",
    "<->": "indicator constraints",
}
_SPACED_WRITERS = (Origin.GUROBI, Origin.HIGHS, Origin.SCIP, Origin.PYOMO)
_CONSTANT_COMMENT = re.compile(r"\s*\\\*\s*constant\s+term\s*=\s*(\S+)\s*\*\\\s*", re.IGNORECASE)
_RARE_MARKS = re.compile(r"[/#%!]|::|\[\s*\]")  # of the next three patterns
_EMPTY_BRACKET = re.compile(r"(?:[-+]\s*+|(?<![^\s:]))\[\s*+\](?:\s*+/\s*+2)?")
_FOREIGN_COMMENT = re.compile(r"(?<![^\s;])(?:/\*|//|[#%!]+(?!\S))")
_SOS = re.compile(r"\bS[12]\s*::", re.IGNORECASE)
_TYPOGRAPHY = {"≤": "<=", "≥": ">=", " –": " -"}
_WORD = re.compile(r"\S+")
_KINDS: dict[str | None, Kind] = {kind.name: kind for kind in Kind}

_Token = tuple[Kind, str, bool]


class Tokens:
    """A cursor: `kind` and `text` are those of the next token, and the source is at its line.

    A section's text is the name of its group in KEYWORD; a label's is the name without the colon.
    """

    def __init__(
        self, source: Source, variables: Container[str], origin: Origin | None, doubts: Doubts
    ) -> None:
        self.source = source
        self.doubts = doubts
        self.is_spaced = origin in _SPACED_WRITERS
        self.sections = Sections(source, variables, indents_lists=self.is_spaced)
        self.comment = SPACED_COMMENT if self.is_spaced else COMMENT
        self.whole_words = whole_words(source, self.comment, self.is_spaced, doubts)
        self.commented_constant: tuple[str, int] | None = None  # the text, and its line
        self.stream = self._scan()
        self.kind, self.text, self.starts_line = next(self.stream)

    def take(self) -> str:
        text = self.text
        self.kind, self.text, self.starts_line = next(self.stream)
        return text

    def unexpected(self, expected: str) -> InputError:
        found = "a new section" if self.kind is Kind.SECTION else quoted(self.text)
        if self.kind is Kind.NUMBER and self.is_spaced:
            found += ": if that is a name, an LP file cannot hold it, so write MPS"
        return InputError(f"expected {expected}, got {found}")

    def refuse_entries(self) -> None:
        """Writers emit such sections even when they are empty, so only an entry is refused."""
        refuse(_UNSUPPORTED[self.sections.current])

    def _scan(self) -> Iterator[_Token]:
        sections, lines = self.sections, self.source.lines()
        for line in lines:
            line = self._without_comment(line) if "\\" in line else line
            text = line.strip() if line.isascii() else _in_ascii(line).strip()
            keyword = KEYWORD.match(text)
            if keyword and sections.starts(keyword, len(line) - len(line.lstrip())):
                text = text[keyword.end() :].lstrip().removeprefix(":").lstrip()
                if sections.current in ("multiobjective", "scenario"):
                    self.refuse_entries()
                if sections.current == "end":
                    self._skip_rest(text, lines)
                    yield from [(Kind.SECTION, "end", True), (Kind.SECTION, "", True)]
                yield Kind.SECTION, sections.current, True
            if _RARE_MARKS.search(text):
                text = _checked(text)
            if self.whole_words and not self.whole_words.isdisjoint(text.split()):
                yield from self._split_around_names(text)
            else:
                yield from _split(text, 0, len(text))
        raise InputError("the file ends without End, so it may be truncated")

    def _without_comment(self, line: str) -> str:
        """GLPK states the objective's constant only in a comment."""
        if self.sections.current in ("min", "max") and (found := _CONSTANT_COMMENT.fullmatch(line)):
            self.commented_constant = found[1], self.source.line
        return self.comment.sub(" ", line)

    def _split_around_names(self, text: str) -> Iterator[_Token]:
        start = 0
        for word in _WORD.finditer(text):
            if word[0] in self.whole_words:
                yield from _split(text, start, word.start())
                yield Kind.NAME, word[0], not word.start()
                start = word.end()
        yield from _split(text, start, len(text))

    def _skip_rest(self, text: str, lines: Iterator[str]) -> None:
        """Prose may follow End. What looks like more of the model is not passed over in silence."""
        for line in chain([text], lines):
            text = self.comment.sub(" ", line).strip()
            keyword = KEYWORD.match(text)
            if (keyword and keyword.lastgroup != "end") or re.search(r"[<>=]\s*[-+.0-9]", text):
                self.doubts.add("after the end", "this line follows End, so it is ignored")
                return


def _in_ascii(line: str) -> str:
    for typeset, plain in _TYPOGRAPHY.items():
        line = line.replace(typeset, plain)
    return line


def _checked(text: str) -> str:
    """The line without an empty quadratic part. What the format lacks is refused by name."""
    if mark := _FOREIGN_COMMENT.search(text):
        raise InputError(f"{quoted(mark[0])} starts no comment in the LP format: use a backslash")
    if _SOS.search(text):
        refuse("SOS constraints")
    return _EMPTY_BRACKET.sub(" ", text).strip()


def _split(text: str, start: int, end: int) -> list[_Token]:
    tokens, is_first = [], not start
    for token in TOKEN.finditer(text, start, end):
        word = token[0]
        if word in _REFUSED_TOKENS:
            refuse(_REFUSED_TOKENS[word])
        if word[-1] == ":" and len(word) > 1:
            tokens.append((Kind.LABEL, word[:-1].rstrip(), is_first))
        else:
            tokens.append((_KINDS[token.lastgroup], word, is_first))
        is_first = False
    return tokens
