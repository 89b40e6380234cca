"""Tells a backslash that starts a comment in an LP file from one within a name.

The format knows only the first. But the programs in SPACED_WRITERS copy a name with a backslash
into their files, and people add comments to such files with no blank in front.
"""

import re
from collections.abc import Container, Iterator

from knapcut._kernels.model.lp_statements import split_tokens
from knapcut._model.formats.doubts import Doubts
from knapcut._model.formats.fields import quoted
from knapcut._model.formats.lp_syntax import COMMENT, DECLARATIONS, KEYWORD
from knapcut._model.formats.source import Source

_COMMENT_AFTER_BLANK = re.compile(rf"(?<!\S)(?:{COMMENT.pattern})")
_FROM_BACKSLASH = re.compile(r"\\.*")
_WORD_WITH_BACKSLASH = re.compile(r"(?<!\S)[^\s\\]++\\\S*")
_STAND_IN = "\0"  # for a backslash within a name; no source holds this character


class Comments:
    def __init__(self, source: Source, is_spaced: bool, doubts: Doubts) -> None:
        self.names = _names_with_backslash(source, doubts) if is_spaced else set()

    def removed_from(self, text: str) -> str:
        if "\\" not in text:
            return text
        if not self.names:
            return COMMENT.sub(" ", text)
        masked = _WORD_WITH_BACKSLASH.sub(self._masked, text)
        return COMMENT.sub(" ", masked).replace(_STAND_IN, "\\")

    def _masked(self, word: re.Match[str]) -> str:
        return word[0].replace("\\", _STAND_IN) if word[0] in self.names else word[0]


def _names_with_backslash(source: Source, doubts: Doubts) -> set[str]:
    """A word is a name if it is a label, or is both in a row and declared.

    Any other is cut at its backslash, unless that would leave a variable that is nowhere else.
    """
    if not any("\\" in _plain_part(rest) for rest in _from_first_backslashes(source)):
        return set()
    in_rows, declared, variables = _find_words(source)
    names = in_rows.keys() & declared.keys()
    for word, line in sorted((declared | in_rows).items(), key=lambda use: use[1]):
        head = word.partition("\\")[0]
        if word in names or word.endswith(":"):
            names.add(word)
        elif _is_new_variable(head, variables):
            names.add(word)
            message = f"{quoted(word)} is read as one name, but its backslash may start a comment"
            doubts.add("backslash in name", message, line)
        else:
            message = f"{quoted(word)} is read as {quoted(head)} and a comment, but may be one name"
            doubts.add("backslash as comment", message, line)
    return names


def _from_first_backslashes(source: Source) -> Iterator[str]:
    """The rest of each line that has one, from the character before it."""
    for chunk in source.chunks():
        for found in _FROM_BACKSLASH.finditer(chunk) if "\\" in chunk else ():
            yield chunk[max(found.start() - 1, 0) : found.end()]


def _plain_part(line: str) -> str:
    return _COMMENT_AFTER_BLANK.sub(" ", line) if "\\" in line else line


def _find_words(source: Source) -> tuple[dict[str, int], dict[str, int], set[str]]:
    """The first lines of the words that may be names with a backslash, in rows and in
    declarations; and the names in all other words.
    """
    in_rows: dict[str, int] = {}
    declared: dict[str, int] = {}
    others, section = set[str](), ""
    for line in source.lines():
        words = _plain_part(line).split()
        if keyword := KEYWORD.fullmatch(" ".join(words[:3]).partition("\\")[0]):
            section = str(keyword.lastgroup)
            continue
        for word in words if section != "end" else ():
            head, backslash, _ = word.partition("\\")
            if backslash and _may_start_name(head):
                (declared if section in DECLARATIONS else in_rows).setdefault(word, source.line)
                continue
            others.add(head)
            if backslash:
                break
    names = {text for word in others for kind, text in split_tokens(word) if kind == "NAME"}
    return in_rows, declared, names


def _may_start_name(head: str) -> bool:
    kinds = {kind for kind, _ in split_tokens(head)}
    return "NAME" in kinds and "RELATION" not in kinds and head.lower() != "free"


def _is_new_variable(head: str, variables: Container[str]) -> bool:
    return split_tokens(head) == [("NAME", head)] and head not in variables
