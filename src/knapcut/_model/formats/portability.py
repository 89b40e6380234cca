"""What HiGHS, SCIP, Gurobi, CBC and GLPK misread in an MPS file, and a form that avoids it."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from knapcut._core.numbers import Bound, to_float, to_rational
from knapcut._model import Model, Row
from knapcut._model.arguments import INFINITE_FROM, distinct_names
from knapcut._model.formats.decimals import MOST_PLAIN_PLACES, decimal_text, finite_sides, scaled
from knapcut._model.formats.fields import HUGE_COEFFICIENT, quoted

TINY_COEFFICIENT = mpq(1, 10**9)  # HiGHS and SCIP drop an entry of this size
LONGEST_IN_CBC = 159  # bytes of a name
LONGEST_FIELD = 255  # bytes of a name or a number, in SCIP and GLPK

_HEADERS_ANYWHERE = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}  # to HiGHS
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


class Hazard(NamedTuple):
    solvers: str
    cause: str
    may_last: bool = False  # in the portable form


def hazards(model: Model) -> Iterator[Hazard]:
    """The first case of each kind, in a model whose rows are in decimals."""
    if model.sense == "max":
        yield Hazard("CBC and GLPK", "a maximization")
    if model.offset:
        yield Hazard("GLPK", "the objective's constant")
    for name, lower, upper, integer in zip(
        model.variable_names, model.lower, model.upper, model.integer, strict=True
    ):
        if integer and (_is_fraction(lower) or _is_fraction(upper)):
            yield Hazard("GLPK", f"a fractional bound on the integer variable {quoted(name)}")
            break
    yield from _name_hazards(model)
    yield from _number_hazards(model)


def _is_fraction(bound: Bound) -> bool:
    return not isinstance(bound, float) and bool(bound.denominator != 1)


def _name_hazards(model: Model) -> Iterator[Hazard]:
    readers = [(name, _misreading(name, is_column=True)) for name in model.variable_names]
    readers += [(row.name, _misreading(row.name)) for row in model.rows]
    readers += [(model.name, "CBC" if "IEEE" in model.name else _misreading(model.name))]
    for solvers, name in {solvers: name for name, solvers in reversed(readers)}.items():
        if solvers:
            yield Hazard(solvers, f"the name {quoted(name)}")


def _misreading(name: str, is_column: bool = False) -> str:
    """The solvers that stumble over a name."""
    size = len(name.encode("utf-8", "backslashreplace"))
    if size > LONGEST_FIELD:
        return "SCIP, CBC and GLPK"
    if _CONTROL.search(name):
        return "CBC and GLPK"
    if size > LONGEST_IN_CBC or name in ("+", "-"):
        return "CBC"
    return "HiGHS" if is_column and name.upper() in _HEADERS_ANYWHERE else ""


def _number_hazards(model: Model) -> Iterator[Hazard]:
    entries = {value for row in model.rows for value in row.values}
    others = {*model.objective, model.offset}
    others.update(bound for bound in (*model.lower, *model.upper) if not isinstance(bound, float))
    for row in model.rows:
        sides = finite_sides(row)
        others.update(sides if len(sides) < 2 else (min(sides, key=abs), sides[1] - sides[0]))
    if long := list(filter(_is_long, entries | others)):
        longest = max(
            (str(decimal_text(value)) for value in long), key=lambda text: (len(text), text)
        )
        solvers = "CBC and GLPK" if len(longest) > LONGEST_FIELD else "CBC"
        yield Hazard(solvers, f"the long decimal {quoted(longest)}")
    smallest = min(map(abs, entries), default=mpq(1))
    largest = max(map(abs, entries), default=mpq(1))
    if smallest <= TINY_COEFFICIENT:
        solvers = "HiGHS and SCIP" if smallest > mpq(1, 10**12) else "Floating-point solvers"
        yield Hazard(solvers, "a coefficient of 1e-9 or less", True)
    if largest >= HUGE_COEFFICIENT:
        solvers = "HiGHS" if largest < INFINITE_FROM else "Floating-point solvers"
        yield Hazard(solvers, "a coefficient of 1e15 or more", True)
    if max(map(abs, others)) >= INFINITE_FROM:
        yield Hazard("Floating-point solvers", "a finite cost, bound or side of 1e20 or more", True)


def _is_long(value: mpq) -> bool:
    if value.denominator == 1:
        return False
    places = (decimal_text(value) or "").partition(".")[2].partition("e")[0]
    return len(places) > MOST_PLAIN_PLACES


def portable_form(model: Model) -> Model:
    """A minimization without a constant, in names and numbers that all five solvers read.

    Long decimals are rounded to doubles, as each of them would do.
    """
    if model.offset:
        model = model._replace(
            offset=mpq(0),
            objective=(*model.objective, model.offset),
            lower=(*model.lower, mpq(1)),
            upper=(*model.upper, mpq(1)),
            integer=(*model.integer, False),
            variable_names=tuple(distinct_names([*model.variable_names, "constant"], "x", 0)),
        )
    sign = -1 if model.sense == "max" else 1
    row_names = _safe_names([row.name for row in model.rows], "r")
    return model._replace(
        name=re.sub("IEEE", "ieee", re.sub(r"[^!-~]+", "_", model.name))[:LONGEST_IN_CBC],
        sense="min",
        objective=tuple(_shortened(sign * cost) for cost in model.objective),
        lower=_safe_bounds(model.lower, model.integer, math.ceil),
        upper=_safe_bounds(model.upper, model.integer, math.floor),
        variable_names=tuple(_safe_names(model.variable_names, "x", is_column=True)),
        rows=tuple(map(_safe_row, model.rows, row_names)),
    )


def _safe_names(names: Sequence[str], prefix: str, is_column: bool = False) -> list[str]:
    kept = ["" if _misreading(name, is_column) else name for name in names]
    return distinct_names(kept, prefix, start=0)


def _safe_bounds(
    bounds: Sequence[Bound], integer: Sequence[bool], inward: Callable[[mpq], int]
) -> tuple[Bound, ...]:
    return tuple(
        mpq(inward(bound)) if whole and _is_fraction(bound) else _shortened(bound)
        for bound, whole in zip(bounds, integer, strict=True)
    )


def _shortened(value: Bound) -> Bound:
    if isinstance(value, float) or not _is_long(value) or abs(value) >= INFINITE_FROM:
        return value
    return to_rational(to_float(value), "model")


def _safe_row(row: Row, name: str) -> Row:
    row = _within_range(row)
    lower, upper = _shortened(row.lower), _shortened(row.upper)
    if len(finite_sides(row)) == 2 and _is_long(width := upper - lower):
        width = _shortened(width)  # the file holds the smaller side and the width
        lower, upper = (lower, lower + width) if abs(lower) < abs(upper) else (upper - width, upper)
    return Row(name, row.indices, tuple(map(_shortened, row.values)), lower, upper)


def _within_range(row: Row) -> Row:
    """The row times a power of ten that leaves no coefficient tiny or huge, if there is one."""
    sizes = list(map(abs, row.values)) or [mpq(1)]
    smallest, largest, scale = min(sizes), max(sizes), mpq(1)
    while smallest * scale <= TINY_COEFFICIENT:
        scale *= 10
    while largest * scale >= HUGE_COEFFICIENT:
        scale /= 10
    return scaled(row, scale) if scale != 1 and smallest * scale > TINY_COEFFICIENT else row
