"""Cuts in doubles that are still exactly valid."""

from typing import NamedTuple

from knapcut._core.numbers import Floats, Integers
from knapcut._kernels.hosts.float_cuts import to_doubles
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._sets.rounding import shortened


class _Inequality(NamedTuple):
    indices: Integers
    values: Floats
    rhs: float


class FloatCut(_Inequality):
    """`sum(values[k] * x[indices[k]]) <= rhs`. It is valid for the doubles exactly as they are.

    As a tuple, it has these three fields.

    Attributes
    ----------
    indices : array of int
        The variables with a nonzero coefficient.
    values : array of float
        The coefficients of those variables.
    rhs : float
        The right-hand side.
    """

    row: int | None = None
    """The row that a `FloatSeparator` made it from, or the first of a sum of rows."""
    efficacy: float | None = None
    """The distance from the point that it separates to its hyperplane."""
    local: bool = False
    """Whether it rests on a node's bounds, and so holds only in that node's subtree."""


def to_float_cut(cut: Rows, variables: Variables, bits: int) -> FloatCut | None:
    """Whole multiples of one power of two, at most 2**bits of it, so that no solver takes a
    coefficient for 0. None if a free variable or a huge bound prevents that.
    """
    doubles = to_doubles(cut, bits) or to_doubles(shortened(cut, variables, bits), bits + 1)
    return doubles and FloatCut(*doubles)
