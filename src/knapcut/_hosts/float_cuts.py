"""Cuts in doubles that are still exactly valid."""

from typing import NamedTuple

from knapcut._core.numbers import Floats, Integers
from knapcut._kernels.hosts.float_cuts import to_doubles
from knapcut._kernels.model.rows import Rows
from knapcut._model.arrays import Arrays
from knapcut._sets.rounding import shortened


class FloatCut(NamedTuple):
    """`sum(values[k] * x[indices[k]]) <= rhs`. It is valid for the doubles exactly as they are."""

    indices: Integers
    """The variables with a nonzero coefficient."""
    values: Floats
    """The coefficients of those variables."""
    rhs: float
    """The right-hand side."""


def to_float_cut(cut: Rows, model: Arrays, bits: int) -> FloatCut | None:
    """Whole multiples of one power of two, at most 2**bits of it, so that no solver takes a
    coefficient for 0. None if a free variable or a huge bound prevents that.
    """
    doubles = to_doubles(cut, bits) or to_doubles(shortened(cut, model.variables, bits), bits + 1)
    return doubles and FloatCut._make(doubles)
