"""The classical cut families, each on one row. Every cut is exact.

`closure` runs the same families on whole models. Numbers in brackets are those of Letchford and
Lodi, "Strengthening Chvátal-Gomory cuts and Gomory fractional cuts".
"""

import math
from collections.abc import Iterable

from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.errors import InputError
from knapcut._core.numbers import (
    Number,
    Rationals,
    clear_denominators,
    is_scalar,
    to_exact,
    to_rational,
    to_vector,
)
from knapcut._core.origins import Function
from knapcut._core.showing import brief
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._model import Model
from knapcut._sets import cover
from knapcut._sets.knapsack import Knapsack
from knapcut._sets.rounding import Method, Rounding, RoundingRow, gomory_factor
from knapcut._sets.standard_form import StandardForm

__all__ = [
    "burdet_johnson",
    "chvatal_gomory",
    "gomory_fractional",
    "gomory_mixed_integer",
    "lifted_cover",
    "mir",
    "strong_chvatal_gomory",
    "strong_fractional",
    "two_step",
]

_Multipliers = Number | Iterable[Number]


def mir(knapsack: Knapsack, point: Iterable[Number]) -> Cut | None:
    """A mixed-integer rounding cut that the point violates, if scaling and complementing find one.

    Parameters
    ----------
    knapsack : Knapsack
        The row that the cut is derived from.
    point : sequence of numbers
        A value for each variable.

    Returns
    -------
    Cut or None
        A violated cut, or None if the search finds none.

    Raises
    ------
    InputError
        If the family does not apply to the knapsack, or for a bad point.

    Examples
    --------
    >>> mir(Knapsack([1, -1], 2.25, upper=math.inf, integer=[True, False]), [2.25, 0])
    Cut(3 x0 - 4 x1 <= 6)
    """
    x = _point(knapsack, point)
    row = RoundingRow.of(knapsack._row)
    rounding = row.choose(x.floats(), Method("mir"))
    cut = rounding and row.cut(rounding)
    return cut if cut and cut._violation(x) > 0 else None


def lifted_cover(knapsack: Knapsack, point: Iterable[Number]) -> Cut | None:
    """A lifted cover inequality of a 0-1 knapsack that the point violates, if a greedy cover does.

    Parameters
    ----------
    knapsack : Knapsack
        The row that the cut is derived from.
    point : sequence of numbers
        A value for each variable.

    Returns
    -------
    Cut or None
        A violated cut, or None if the search finds none.

    Raises
    ------
    InputError
        If the family does not apply to the knapsack, or for a bad point.

    Examples
    --------
    >>> lifted_cover(Knapsack([5, 5, 5, 9], 11), [1, 1, 0.2, 0])
    Cut(x0 + x1 + x2 + 2 x3 <= 2)
    """
    x = _point(knapsack, point)
    if not cover.is_binary(form := StandardForm(knapsack._row)):
        raise InputError("knapsack: covers need 0-1 variables")
    cut = cover.lifted_cover(form, x.floats(), Budget())
    return cut if cut and cut._violation(x) > 0 else None


def chvatal_gomory(rows: Knapsack | Model, multipliers: _Multipliers) -> Cut:
    """The cut [11] from a knapsack and one multiplier, or from a model and one for each row.

    A negative multiplier takes a row's lower side. Variables are measured from their lower bounds.

    Parameters
    ----------
    rows : Knapsack or Model
        The row of a knapsack, or the rows of a model.
    multipliers : number or sequence of numbers
        A multiplier for each row.

    Returns
    -------
    Cut
        The cut, over the same variables as its input.

    Raises
    ------
    InputError
        If the variables do not suit the cut, or a multiplier needs a missing side.

    Examples
    --------
    >>> chvatal_gomory(Knapsack([6, 4], 9, upper=math.inf), "1/6")
    Cut(x0 <= 1)
    """
    return _round(_combine(rows, multipliers), "floor")


def burdet_johnson(rows: Knapsack | Model, multipliers: _Multipliers) -> Cut:
    """The strengthened cut [12]. It allows continuous variables.

    Parameters
    ----------
    rows : Knapsack or Model
        The row of a knapsack, or the rows of a model.
    multipliers : number or sequence of numbers
        A multiplier for each row.

    Returns
    -------
    Cut
        The cut, over the same variables as its input.

    Raises
    ------
    InputError
        If the variables do not suit the cut, or a multiplier needs a missing side.

    Examples
    --------
    >>> burdet_johnson(Knapsack([6, 4], 9, upper=math.inf), "1/6")
    Cut(3 x0 + x1 <= 3)
    """
    return _round(_combine(rows, multipliers), "mir")


def strong_chvatal_gomory(rows: Knapsack | Model, multipliers: _Multipliers) -> Cut:
    """The strong cut [14] of Theorem 1.

    Parameters
    ----------
    rows : Knapsack or Model
        The row of a knapsack, or the rows of a model.
    multipliers : number or sequence of numbers
        A multiplier for each row.

    Returns
    -------
    Cut
        The cut, over the same variables as its input.

    Raises
    ------
    InputError
        If the variables do not suit the cut, or a multiplier needs a missing side.

    Examples
    --------
    >>> strong_chvatal_gomory(Knapsack([6, 4], 9, upper=math.inf), "4/7")
    Cut(23 x0 + 15 x1 <= 35)
    """
    return _round(_combine(rows, multipliers), "strong")


def two_step(rows: Knapsack | Model, multipliers: _Multipliers) -> Cut:
    """The strong cut after Proposition 7, which makes k = 1 and so keeps coefficients small.

    Parameters
    ----------
    rows : Knapsack or Model
        The row of a knapsack, or the rows of a model.
    multipliers : number or sequence of numbers
        A multiplier for each row.

    Returns
    -------
    Cut
        The cut, over the same variables as its input.

    Raises
    ------
    InputError
        If the variables do not suit the cut, or a multiplier needs a missing side.

    Examples
    --------
    >>> two_step(Knapsack([6, 4], 9, upper=math.inf), "4/7")
    Cut(3 x0 + 2 x1 <= 4)
    """
    row = _combine(rows, multipliers)
    factor = gomory_factor(row.side(_from_lower_bounds(row, "strong")))
    return _round(_combine(rows, multipliers, factor), "strong")


def gomory_fractional(coefficients: Iterable[Number], rhs: Number, t: Number = 1) -> Cut:
    """The cut [5] for `coefficients · x = rhs` over integers x >= 0, with a whole multiplier t.

    Parameters
    ----------
    coefficients : sequence of numbers
        The coefficients of the equation.
    rhs : number
        The right-hand side of the equation.
    t : int
        The integer by which the equation is first multiplied.

    Returns
    -------
    Cut
        The cut, over the same variables as its input.

    Raises
    ------
    InputError
        If an argument is of the wrong kind or length.

    Examples
    --------
    >>> gomory_fractional([1, "2/3", "1/6"], "3/2")
    Cut(-4 x1 - x2 <= -3)
    """
    return _from_equation(coefficients, rhs, True, t, "floor")


def gomory_mixed_integer(
    coefficients: Iterable[Number],
    rhs: Number,
    integer: bool | Iterable[bool] = True,
    t: Number = 1,
) -> Cut:
    """The cut [7] for `coefficients · x = rhs` over x >= 0, with continuous variables too.

    Parameters
    ----------
    coefficients : sequence of numbers
        The coefficients of the equation.
    rhs : number
        The right-hand side of the equation.
    integer : bool or sequence of bool
        Which variables take integer values.
    t : int
        The integer by which the equation is first multiplied.

    Returns
    -------
    Cut
        The cut, over the same variables as its input.

    Raises
    ------
    InputError
        If an argument is of the wrong kind or length.

    Examples
    --------
    >>> gomory_mixed_integer([1, "2/3", "1/6"], "3/2")
    Cut(-2 x1 - x2 <= -3)
    """
    return _from_equation(coefficients, rhs, integer, t, "mir")


def strong_fractional(coefficients: Iterable[Number], rhs: Number, t: Number = 1) -> Cut:
    """The cut [17] of Theorem 2, for `coefficients · x = rhs` over integers x >= 0.

    Parameters
    ----------
    coefficients : sequence of numbers
        The coefficients of the equation.
    rhs : number
        The right-hand side of the equation.
    t : int
        The integer by which the equation is first multiplied.

    Returns
    -------
    Cut
        The cut, over the same variables as its input.

    Raises
    ------
    InputError
        If an argument is of the wrong kind or length.

    Examples
    --------
    >>> strong_fractional([1, "2/3", "1/6"], "3/2")
    Cut(-x1 - x2 <= -3)
    """
    return _from_equation(coefficients, rhs, True, t, "strong")


def _point(knapsack: Knapsack, point: Iterable[Number]) -> Rationals:
    if not isinstance(knapsack, Knapsack):
        raise InputError(f"knapsack: expected a Knapsack, got {type(knapsack).__name__}")
    return to_vector(point, "point", len(knapsack))


def _combine(rows: Knapsack | Model, multipliers: _Multipliers, factor: int = 1) -> RoundingRow:
    """The weighted sum of the rows. A `factor` t takes f(t λ) for λ, on the rows made whole."""
    if isinstance(rows, Knapsack):
        parts = rows._parts()
        rows = Model([0] * len(rows), [parts.weights], -math.inf, *parts[1:])
    if not isinstance(rows, Model):
        raise InputError(f"rows: expected a Knapsack or a Model, got {type(rows).__name__}")
    given = [multipliers] if is_scalar(multipliers) else multipliers
    weights, capacity = [mpq(0)] * len(rows.objective), mpq(0)
    for i, multiplier in enumerate(to_exact(given, "multipliers", len(rows.rows))):
        if not multiplier:
            continue
        row, sign = rows.rows[i], 1 if multiplier > 0 else -1
        side = row.upper if sign > 0 else row.lower
        if type(side) is float:
            raise InputError(f"multipliers[{i}]: its row has no side for a multiplier of this sign")
        if factor > 1:
            _, scale = clear_denominators([*row.values, side])
            is_whole = all(rows.integer[j] for j in row.indices)
            multiplier = (
                sign * (factor * abs(multiplier) % scale) if is_whole else factor * multiplier
            )
        capacity += multiplier * side
        for j, value in zip(row.indices, row.values, strict=True):
            weights[j] += multiplier * value
    return RoundingRow.of(KnapsackRow(Rationals(weights), capacity, rows._arrays.variables))


def _from_lower_bounds(row: RoundingRow, function: Function) -> Rounding:
    at_upper = row.variables.upper.finite() & ~row.variables.lower.finite()
    return Rounding(function, mpq(1), at_upper)


def _round(row: RoundingRow, function: Function) -> Cut:
    is_mixed = function != "mir" and (~row.integer & (row.weights.signs() != 0)).any()
    cut = None if row.obstacle(function) else row.cut(_from_lower_bounds(row, function))
    if cut is None:
        cause = "a free variable has a fractional coefficient"
        cause = "a variable is continuous" if is_mixed else row.obstacle(function) or cause
        raise InputError(f"rows: their sum cannot be rounded, as {cause}")
    return cut


def _from_equation(
    coefficients: Iterable[Number],
    rhs: Number,
    integer: bool | Iterable[bool],
    t: Number,
    function: Function,
) -> Cut:
    """Rounds the equation as an inequality, and subtracts the equation from the result."""
    factor = to_rational(t, "t")
    if factor.denominator != 1:
        raise InputError(f"t: expected a whole number, got {brief(t)}")
    # One more variable, of weight 1, shows by how much the rounded row was scaled.
    given = to_exact(coefficients, "coefficients"), to_rational(rhs, "rhs")
    equation = Knapsack(*given, 0, math.inf, integer)._parts()
    weights, side = [factor * weight for weight in equation.weights], factor * equation.capacity
    row = RoundingRow.of(Knapsack([*weights, 1], side, 0, math.inf, [*equation.integer, True])._row)
    rounded = row.cut(_from_lower_bounds(row, function))
    assert rounded is not None
    *values, unit = rounded.coefficients
    terms = [value - unit * weight for value, weight in zip(values, weights, strict=True)]
    return Cut._from_terms(len(terms), enumerate(terms), rounded.rhs - unit * side)
