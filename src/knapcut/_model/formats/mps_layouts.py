"""Splits MPS records whose names hold blanks."""

import re

from knapcut._core.errors import InputError

# The six fields start in columns 2, 5, 15, 25, 40 and 50.
_FIXED_RECORD = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.*)")
_TYPE = re.compile(r" ([A-Za-z]{1,2}) ")
_GAP = re.compile(r"  +|\t")


def split_at_columns(line: str) -> list[str]:
    """Fixed MPS."""
    record = _FIXED_RECORD.fullmatch(line.ljust(49))
    if record is None:
        raise InputError("names hold blanks, but this line is not in the columns of fixed MPS")
    *fields, last = record.groups()
    if len(line.rstrip()) > 72 and last[12:23].isspace():
        last = last[:12]  # columns 73 to 80 number the cards
    return [field.strip() for field in (*fields, last) if field.strip()]


def split_at_gaps(line: str) -> list[str]:
    """CPLEX and SCIP widen the columns for long names, and keep two blanks between them."""
    if kind := _TYPE.match(line):
        return [kind[1], *_GAP.split(line[kind.end() :].strip())]
    return _GAP.split(line.strip())
