"""Tables as text. A cell is a string, and none is ever read as markup or as a formula.

Control characters are shown as escapes in every kind of table.
"""

import csv
import io
import math
import re
from collections.abc import Sequence

from knapcut._core.showing import printable

Cells = Sequence[str]

_NUMBER = re.compile(r"-?[0-9.]+(e[+-]?[0-9]+)?|-?inf|-")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{sign: "{" + sign + "}" for sign in "[]*"},
    **{sign: "\\" + sign for sign in "&%$#_{}"},
}


def cell(value: object) -> str:
    """A float with two decimals, and a dash for a missing value."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    return f"{value + 0.0:.2f}" if isinstance(value, float) else str(value)


def _numeric_columns(header: Cells, rows: Sequence[Cells]) -> list[bool]:
    """The first column holds names, whatever they look like."""
    return [
        k > 0 and all(_NUMBER.fullmatch(row[k] or "-") for row in rows) for k in range(len(header))
    ]


def plain_table(header: Cells, rows: Sequence[Cells]) -> str:
    lines = [list(map(printable, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    layout = list(zip(widths, _numeric_columns(header, rows), strict=True))
    return "\n".join(
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, (width, right) in zip(row, layout, strict=True)
        ).rstrip()
        for row in lines
    )


def markdown_table(header: Cells, rows: Sequence[Cells]) -> str:
    def line(cells: Cells) -> str:
        escaped = (re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", printable(text)) for text in cells)
        return f"| {' | '.join(escaped)} |\n"

    rule = "|".join("---:" if right else "---" for right in _numeric_columns(header, rows))
    return f"{line(header)}|{rule}|\n{''.join(map(line, rows))}"


def latex_table(header: Cells, rows: Sequence[Cells]) -> str:
    def line(cells: Cells) -> str:
        escaped = ("".join(_LATEX.get(sign, sign) for sign in printable(text)) for text in cells)
        return " & ".join(escaped) + " \\\\\n"

    columns = "".join("r" if right else "l" for right in _numeric_columns(header, rows))
    body = f"\\hline\n{line(header)}\\hline\n{''.join(map(line, rows))}\\hline\n"
    return f"\\begin{{tabular}}{{{columns}}}\n{body}\\end{{tabular}}\n"


def csv_table(header: Cells, rows: Sequence[Sequence[object]]) -> str:
    """Text is quoted and numbers are not. Text that would be a formula gets a leading `'`."""

    def guard(value: object) -> object:
        if not isinstance(value, str):
            return "" if value is None else value
        return f"'{printable(value)}" if value.startswith(tuple("=+-@")) else printable(value)

    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows([map(guard, row) for row in (header, *rows)])
    return text.getvalue()
