"""The lines of an LP file that hold more than tokens: keywords, comments and rare marks."""

import re
from collections.abc import Container, Iterator
from itertools import chain

from knapcut._core.errors import InputError
from knapcut._model.arguments import refuse
from knapcut._model.formats.doubts import Doubts
from knapcut._model.formats.fields import quoted
from knapcut._model.formats.lp_comments import Comments
from knapcut._model.formats.lp_names import whole_words
from knapcut._model.formats.lp_sections import Sections
from knapcut._model.formats.lp_syntax import KEYWORD, SPACED_WRITERS
from knapcut._model.formats.origin import Origin, find_origin
from knapcut._model.formats.source import Source

_UNSUPPORTED = {
    "multiobjective": "multiple objectives",
    "scenario": "scenarios",
    "semi": "semi-continuous variables",
    "partial": "partial integers",
    "sos": "SOS constraints",
    "functions": "general constraints",
    "pwl": "piecewise-linear terms",
}
_CONSTANT_COMMENT = re.compile(r"\s*\\\*\s*constant\s+term\s*=\s*(\S+)\s*\*\\\s*", re.IGNORECASE)
# The kernel's `has_rare_mark` must pass on every line that the next four can change or refuse.
_EMPTY_BRACKET = re.compile(r"(?:[-+]\s*+|(?<![^\s:]))\[\s*+\](?:\s*+/\s*+2)?")
_FOREIGN_COMMENT = re.compile(r"(?<![^\s;])(?:/\*|//|[#%!]+(?!\S))")
_SOS = re.compile(r"\bS[12]\s*::", re.IGNORECASE)
_TYPOGRAPHY = {"≤": "<=", "≥": ">=", " –": " -"}


class Dialect:
    """What the kernel that reads the statements asks about one file."""

    refuse = staticmethod(refuse)

    def __init__(self, source: Source, lines: Iterator[str], variables: Container[str]) -> None:
        self.source = source
        self.lines = lines
        self.doubts = Doubts(source)
        self.origin = find_origin(source)
        self.is_spaced = self.origin in SPACED_WRITERS
        self.omits_lower_bounds = self.origin is Origin.OR_TOOLS
        self.sections = Sections(source, variables, indents_lists=self.is_spaced)
        self.comments = Comments(source, self.is_spaced, self.doubts)
        self.whole_words = whole_words(source, self.comments, self.origin, self.doubts)
        self.commented_constant: tuple[str, int] | None = None  # the text, and its line

    def screen(self, line: str) -> tuple[str | None, str]:
        """The section that the line starts, as a group of KEYWORD; and the text of its tokens."""
        line = self._without_comment(line) if "\\" in line else line
        text = line.strip() if line.isascii() else _in_ascii(line).strip()
        keyword = KEYWORD.match(text)
        if not keyword or not self.sections.starts(keyword, len(line) - len(line.lstrip())):
            return None, _checked(text)
        section = self.sections.current
        text = text[keyword.end() :].lstrip().removeprefix(":").lstrip()
        if section in ("multiobjective", "scenario"):
            self.refuse_entries()
        if section == "end":
            self._skip_rest(text)
            return section, ""
        return section, _checked(text)

    def refuse_entries(self) -> None:
        """Writers emit such sections even when they are empty, so only an entry is refused."""
        refuse(_UNSUPPORTED[self.sections.current])

    def _without_comment(self, line: str) -> str:
        """GLPK states the objective's constant only in a comment."""
        if self.sections.current in ("min", "max") and (found := _CONSTANT_COMMENT.fullmatch(line)):
            self.commented_constant = found[1], self.source.line
        return self.comments.removed_from(line)

    def _skip_rest(self, text: str) -> None:
        """Prose may follow End. What looks like more of the model is not passed over in silence."""
        for line in chain([text], self.lines):
            text = self.comments.removed_from(line).strip()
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
    if any(sign in text for sign in "/#%!") and (mark := _FOREIGN_COMMENT.search(text)):
        raise InputError(f"{quoted(mark[0])} starts no comment in the LP format: use a backslash")
    if "::" in text and _SOS.search(text):
        refuse("SOS constraints")
    return _EMPTY_BRACKET.sub(" ", text).strip() if "[" in text else text
