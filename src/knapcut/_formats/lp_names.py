"""Decides which words of an LP file are names although they look like something else.

The format reads `2x` and `a-b` as expressions. But Gurobi, HiGHS, SCIP, PuLP and Pyomo copy such
names into their files, and put blanks around every operator and coefficient.
"""

import re
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from knapcut._errors import InputError
from knapcut._formats.doubts import Doubts
from knapcut._formats.fields import is_number, quoted
from knapcut._formats.lp_syntax import DECLARATIONS, KEYWORD, NUMBER, TOKEN
from knapcut._formats.source import Source

PUNCTUATED = re.compile(r"^[(·×]|[,;/]")
"""Picks out the names that `check_punctuation` has to see."""

_MAY_SPLIT = re.compile(
    rf"(?! [-+]?{NUMBER}$ | [<>=^] | .*(?:[<>]=|:$) ) (?=.*\w) (?: [0-9.\[] | .*[-+*^<>=:] )",
    re.IGNORECASE | re.VERBOSE,
)
_HEADING = re.compile(
    r"(free|continuous|reals?|bool(ean)?s?|vars?|variables?|sec|sin|[#%!].*)$", re.I
)
_PARENTHESES = re.compile(r"\([^)]*|\(.*[-+].*")


class _Uses(NamedTuple):
    """The first line on which each word stands in such a place."""

    in_rows: dict[str, int]
    declared: dict[str, int]
    as_term: dict[str, int]  # where an expression or a label cannot stand


def whole_words(
    source: Source, comment: re.Pattern[str], is_spaced: bool, doubts: Doubts
) -> set[str]:
    """The words to take as names. `is_spaced` says that one of those programs wrote the file.

    Any other file counts as spaced once it uses such a word as only a name can be used. A word
    stays an expression, which somebody may have typed into the file, if it has no such use and
    all its variables also stand alone.
    """
    words: set[str] = set()
    for chunk in source.chunks():
        words.update(comment.sub(" ", chunk).split())
    parts = {word: _names_in(word) for word in filter(_MAY_SPLIT.match, words) if _splits(word)}
    if not parts:
        return set()
    in_rows, declared, as_term = _find_uses(source, comment, parts)
    lines = declared | in_rows
    typed = {word for word in lines if parts[word] and parts[word] <= words}
    certain = as_term.keys() | (declared.keys() & in_rows.keys())
    if not is_spaced:
        proofs = [word for word in certain - typed if word[0] not in "+-"]
        if not proofs:
            return set()
        line, proof = min((lines[word], word) for word in proofs)
        message = f"{quoted(proof)} is used as one name, so only blanks end a name in this file"
        doubts.add("whole words", message, line)
    for line, word in sorted((lines[word], word) for word in typed - certain):
        message = f"{quoted(word)} is read as an expression, but may be the name of one variable"
        doubts.add("expression", message, line)
    return lines.keys() - (typed - certain)


def _splits(word: str) -> bool:
    """A word with an open bracket is a piece of a name such as `x[1, 2]`."""
    is_closed = word.count("[") == word.count("]") and word.count("(") == word.count(")")
    return is_closed and len(_tokens(word)) > 1 and not KEYWORD.fullmatch(word)


def _tokens(word: str) -> list[re.Match[str]]:
    return list(TOKEN.finditer(word))


def _names_in(word: str) -> set[str]:
    return {token[0] for token in _tokens(word) if token.lastgroup in ("NAME", "LABEL")}


def _find_uses(source: Source, comment: re.Pattern[str], wanted: Container[str]) -> _Uses:
    uses, section = _Uses({}, {}, {}), ""
    for line in source.lines():
        words = comment.sub(" ", line).split()
        if keyword := KEYWORD.fullmatch(" ".join(words[:3])):
            section = str(keyword.lastgroup)
        is_declaration = section in DECLARATIONS or section == "end"
        for position, word in enumerate(words):
            is_label = not position and ":" in word and not is_declaration
            if word not in wanted or is_label:
                continue
            (uses.declared if is_declaration else uses.in_rows).setdefault(word, source.line)
            # No number follows a number, and no label follows a number or a sign.
            before = words[position - 1] if position else ""
            is_label_like = ":" in word and (before in ("+", "-") or is_number(before))
            if is_label_like or (word[0].isdigit() and is_number(before)):
                uses.as_term.setdefault(word, source.line)
    return uses


def check_punctuation(lines: Mapping[str, int], variables: Container[str], doubts: Doubts) -> None:
    """The format allows punctuation in names, so it would take many a slip for a new variable."""
    for name, line in lines.items():
        stem, _, divisor = name.rpartition("/")
        listed = set(filter(None, re.split("[,;]", name)))
        with doubts.source.at_line(line):
            if _PARENTHESES.fullmatch(name) or (name[0] == "(" and name[1:-1] in variables):
                raise InputError(f"{quoted(name)}: the LP format has no parentheses; multiply out")
            if name[0] in "·×":
                raise InputError(f"{quoted(name)}: write a blank between a number and its variable")
            if name not in listed and all(part in variables for part in listed):
                raise InputError(
                    f"{quoted(name)}: the LP format separates by blanks and line ends, "
                    "not by commas or semicolons"
                )
            if stem in variables and is_number(divisor):
                doubts.add("division", f"{quoted(name)} is read as a name, not as a division")


def check_spelling(lines: Mapping[str, int], variables: Iterable[str], doubts: Doubts) -> None:
    """`lines` holds the names that are only declared. Writers leave such, but so does a slip."""
    used = {name.casefold(): name for name in variables if name not in lines}
    for name, line in lines.items():
        if other := used.get(name.casefold()):
            message = f"{quoted(name)} is in no row, and is another variable than {quoted(other)}"
            doubts.add("letter case", message, line)
        elif _HEADING.match(name):
            message = f"{quoted(name)} is no keyword of the LP format, and is read as a variable"
            doubts.add("heading", message, line)
