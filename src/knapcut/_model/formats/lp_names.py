"""Decides which words of an LP file are names although they look like something else.

The format reads `2x` and `a-b` as expressions. But Gurobi, HiGHS, SCIP, PuLP and Pyomo copy such
names into their files, and put blanks around every operator and coefficient.
"""

import re
from collections.abc import Container
from typing import NamedTuple

from knapcut._core.errors import InputError
from knapcut._kernels.model.lp_statements import compound_words, split_tokens
from knapcut._model.formats.doubts import Doubts
from knapcut._model.formats.fields import is_number, quoted
from knapcut._model.formats.lp_comments import Comments
from knapcut._model.formats.lp_syntax import DECLARATIONS, KEYWORD, SPACED_WRITERS
from knapcut._model.formats.origin import Origin
from knapcut._model.formats.source import Source

_MAY_BE_NAME = re.compile(
    r"(?! [<>=^] | .*(?:[<>]=|:$) ) (?=.*\w) (?: [0-9.\[] | .*[-+*^<>=:] )", re.VERBOSE
)
_STARTS_AS_TERM = re.compile(r"[-+.0-9]")
_COEFFICIENT = re.compile(r"[-+]?\.?[0-9][0-9.]*(?:[eE][-+]?[0-9]+)?")


class _Uses(NamedTuple):
    """The first line on which each word stands in such a place."""

    in_rows: dict[str, int]
    declared: dict[str, int]
    with_coefficient: dict[str, int]
    as_term: dict[str, int]  # where an expression or a label cannot stand


def whole_words(
    source: Source, comments: Comments, origin: Origin | None, doubts: Doubts
) -> set[str]:
    """The words to take as names.

    A file that none of those programs wrote counts as spaced once it uses such a word as only a
    name can be used. A word stays an expression, which somebody may have typed into the file, if
    it has no such use and all its variables also stand alone; or if it never has a coefficient,
    although the program writes them all.
    """
    compounds: set[str] = set()
    for chunk in source.chunks():
        compounds |= compound_words(comments.removed_from(chunk))
    parts = {word: _names_in(word) for word in compounds if _may_be_name(word)}
    if not parts:
        return set()
    uses = _find_uses(source, comments, parts)
    alone = _standing_alone(source, comments, set().union(*parts.values()))
    lines = uses.declared | uses.in_rows
    typed = {word for word in lines if parts[word] and parts[word] <= alone}
    certain = uses.as_term.keys() | (uses.declared.keys() & uses.in_rows.keys())
    if origin not in SPACED_WRITERS:
        proofs = [word for word in certain - typed if word[0] not in "+-"]
        if not proofs:
            return set()
        line, proof = min((lines[word], word) for word in proofs)
        message = f"{quoted(proof)} is used as one name, so only blanks end a name in this file"
        doubts.add("whole words", message, line)
    for line, word in sorted((lines[word], word) for word in typed - certain):
        message = f"{quoted(word)} is read as an expression, but may be the name of one variable"
        doubts.add("expression", message, line)
    names = lines.keys() - (typed - certain)
    if origin not in SPACED_WRITERS:
        return names
    if origin is not Origin.GUROBI:  # the others write every coefficient, even 1
        names -= uses.in_rows.keys() - uses.with_coefficient.keys() - uses.as_term.keys()
    has_such_names = any(map(_STARTS_AS_TERM.match, names & certain))
    for line, word in sorted((lines[word], word) for word in names - certain):
        is_bare = word in uses.in_rows and word not in uses.with_coefficient
        if is_bare and parts[word] and _STARTS_AS_TERM.match(word) and not has_such_names:
            source.line = line
            raise InputError(
                f"{quoted(word)} may be an expression or one name: put blanks around its numbers "
                "and signs, or write the coefficient 1 before the name"
            )
        if is_bare or word[0] in "+-" or parts[word] & alone:
            message = f"{quoted(word)} is read as one name; an expression needs blanks in this file"
            doubts.add("one name", message, line)
    return names


def _may_be_name(word: str) -> bool:
    """A word with an open bracket is a piece of a name such as `x[1, 2]`."""
    is_closed = word.count("[") == word.count("]") and word.count("(") == word.count(")")
    return is_closed and bool(_MAY_BE_NAME.match(word)) and not KEYWORD.fullmatch(word)


def _names_in(word: str) -> set[str]:
    return {text for kind, text in split_tokens(word) if kind in ("NAME", "LABEL")}


def _standing_alone(source: Source, comments: Comments, names: set[str]) -> set[str]:
    found: set[str] = set()
    for chunk in source.chunks():
        found |= names.intersection(comments.removed_from(chunk).split())
    return found


def _find_uses(source: Source, comments: Comments, wanted: Container[str]) -> _Uses:
    uses, section = _Uses({}, {}, {}, {}), ""
    earlier = ["", ""]  # the last two words, since a line may end between coefficient and name
    for line in source.lines():
        words = comments.removed_from(line).split()
        if keyword := KEYWORD.fullmatch(" ".join(words[:3])):
            section = str(keyword.lastgroup)
        is_declaration = section in DECLARATIONS or section == "end"
        earlier = earlier[-2:] + words
        for position, word in enumerate(words):
            if word not in wanted or (not is_declaration and _starts_with_label(words, position)):
                continue
            (uses.declared if is_declaration else uses.in_rows).setdefault(word, source.line)
            second_last, last = earlier[position : position + 2]
            if _COEFFICIENT.fullmatch(last) and not second_last.endswith(("<", ">", "=")):
                uses.with_coefficient.setdefault(word, source.line)
            # No number follows a number, and no label follows a number or a sign.
            before = last if position else ""
            is_label_like = ":" in word and (before in ("+", "-") or is_number(before))
            if is_label_like or (word[0].isdigit() and is_number(before)):
                uses.as_term.setdefault(word, source.line)
    return uses


def _starts_with_label(words: list[str], position: int) -> bool:
    """Whether the word has a colon, and is first on its line or after a keyword."""
    if ":" not in words[position] or position > 2:
        return False
    return not position or bool(KEYWORD.fullmatch(" ".join(words[:position]).rstrip(":")))
