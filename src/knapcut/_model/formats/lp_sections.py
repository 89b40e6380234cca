"""Tells the keyword that starts a section of an LP file from a name that is spelled like one."""

import re
from collections.abc import Container
from functools import cached_property

from knapcut._core.errors import InputError
from knapcut._kernels.model.lp_statements import split_tokens
from knapcut._model.formats.fields import quoted
from knapcut._model.formats.lp_syntax import COMMENT, KEYWORD
from knapcut._model.formats.source import Source

_OBJECTIVES = ("min", "max")
_ROWS = ("rows", "cuts")
_LISTS = ("generals", "binaries")
_RARE_KEYWORDS = ("int", "ints", "gens", "bins", "scenario")
_AFTER_A_NAME = re.compile(r"[-+<>=:]|free$", re.IGNORECASE)
_SUBJECT_TO = re.compile(r"\s*(subject\s+to|such\s+that|s\.t\.?|st\.?):?\s*", re.IGNORECASE)
_END = re.compile(r"\s*end\s*", re.IGNORECASE)
# These two match the kinds of the tokens in a line.
_ONE_BOUND = re.compile("(SIGN )?NUMBER RELATION NAME( RELATION.*)?|NAME RELATION (SIGN )?NUMBER")
_ONLY_NAMES = re.compile("(NAME ?)*")


class Sections:
    """Rows and variables may be called `bin` or `end`, so the context decides."""

    def __init__(self, source: Source, variables: Container[str], indents_lists: bool) -> None:
        self.source = source
        self.variables = variables
        self.indents_lists = indents_lists
        self.current = ""  # the name of a group in KEYWORD
        self.indent = 0
        self.has_colon = False
        self.letter_cases: set[tuple[bool, bool]] = set()  # of the keywords so far

    def starts(self, keyword: re.Match[str], indent: int) -> bool:
        """Whether a keyword at the start of the source's line opens a section, which it enters."""
        rest = keyword.string[keyword.end() :].lstrip()
        if self.current and self._is_name(keyword, rest, indent > self.indent):
            return False
        self.current, self.indent, self.has_colon = str(keyword.lastgroup), indent, rest[:1] == ":"
        self.letter_cases.add(_letter_case(keyword[0]))
        return True

    def _is_name(self, keyword: re.Match[str], rest: str, is_indented: bool) -> bool:
        section, word = str(keyword.lastgroup), keyword[0]
        if section in _OBJECTIVES:
            return True
        if self.current in _OBJECTIVES:
            if is_indented and word.isalnum() and self._last_subject_to > self.source.line:
                return True
            if section == "rows":
                return is_indented and word in self.variables
        if rest.startswith(":"):
            return self._is_label(section, rest[1:].strip(), is_indented)
        if _AFTER_A_NAME.match(rest):
            return True
        if self.current in _ROWS and section != "rows" and _shape(keyword.string)[:5] == "LABEL":
            return True
        return word in self.variables and self._is_variable(section, word, is_indented)

    def _is_label(self, section: str, rest: str, is_indented: bool) -> bool:
        """People put a colon after a keyword, and Pyomo puts a label on a line of its own."""
        if rest:
            is_list = section in _LISTS and _ONLY_NAMES.fullmatch(_shape(rest))
            return not (is_list and (self.has_colon or self.current not in _ROWS))
        if self.current not in _ROWS:
            return False
        if is_indented or self.has_colon:
            return is_indented
        following = self._following_line()
        shape = _shape(following)
        if KEYWORD.fullmatch(following.rstrip(": ")) or _ONLY_NAMES.fullmatch(shape):
            return False
        return not shape.startswith("LABEL") and not (
            section == "bounds" and _ONE_BOUND.fullmatch(shape)
        )

    def _is_variable(self, section: str, word: str, is_indented: bool) -> bool:
        if is_indented or word.lower() in _RARE_KEYWORDS:
            return True
        if section == "end":
            return self._last_end > self.source.line
        if self.current not in _LISTS or self.indents_lists:
            return False
        if _letter_case(word) not in self.letter_cases:  # PuLP does not indent its lists
            return True
        raise InputError(
            f"{quoted(word)} is both a variable and a keyword: "
            "indent the variable, or write the keyword in other letter case"
        )

    @cached_property
    def _lines(self) -> list[str]:
        chunks = (COMMENT.sub(" ", chunk) for chunk in self.source.chunks())
        return [line for chunk in chunks for line in chunk.split("\n")]

    @cached_property
    def _last_subject_to(self) -> int:
        return self._last_line(_SUBJECT_TO)

    @cached_property
    def _last_end(self) -> int:
        return self._last_line(_END)

    def _last_line(self, pattern: re.Pattern[str]) -> int:
        return max(
            (k for k, line in enumerate(self._lines, 1) if pattern.fullmatch(line)), default=0
        )

    def _following_line(self) -> str:
        later = (self._lines[k].strip() for k in range(self.source.line, len(self._lines)))
        return next(filter(None, later), "")


def _letter_case(word: str) -> tuple[bool, bool]:
    return word.islower(), word.isupper()


def _shape(text: str) -> str:
    return " ".join(kind for kind, _ in split_tokens(text))
