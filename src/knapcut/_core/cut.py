"""Valid inequalities, in coprime integers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol, Self

from gmpy2 import mpq

from knapcut._core.deferred import Deferred
from knapcut._core.errors import InputError
from knapcut._core.numbers import (
    Exact,
    Floats,
    Number,
    Rationals,
    clear_denominators,
    to_exact,
    to_float,
    to_fraction,
    to_list,
    to_rational,
    to_vector,
)
from knapcut._core.showing import brief
from knapcut._kernels.core.conversion import from_binary
from knapcut._kernels.model.rows import Rows


class Postponed(Protocol):
    """What the origin of a cut is made from. Most cuts leave the LP before that is asked for."""

    @property
    def rank(self) -> int: ...

    def origin(self) -> object: ...


@dataclass(frozen=True, init=False, repr=False, eq=False)
class SparseInequality(Deferred):
    """The inequality `coefficients · x <= rhs`, scaled to coprime integers."""

    size: int
    """The number of variables."""
    indices: tuple[int, ...]
    """The variables with a nonzero coefficient, in increasing order."""
    values: tuple[int, ...]
    """The coefficients of those variables."""
    rhs: int
    """The right-hand side."""
    family: str
    """The name of the family that found the cut in a closure, else empty."""
    _origin: object
    """Why the cut is valid, in the terms of its family."""

    if TYPE_CHECKING:
        _row: Rows
        _postponed: Postponed

    def __init__(self, coefficients: Iterable[Number], rhs: Number) -> None:
        exact = to_exact(coefficients, "coefficients")
        cut = self._from_terms(len(exact), enumerate(exact), to_rational(rhs, "rhs"))
        vars(self).update(vars(cut))

    @classmethod
    def _from_terms(cls, size: int, terms: Iterable[tuple[int, Exact]], rhs: Exact) -> Self:
        """Builds a cut from (index, coefficient) pairs with distinct indices, unchecked."""
        nonzero = sorted([term for term in terms if term[1]])
        integers, _ = clear_denominators([*(value for _, value in nonzero), rhs])
        if (divisor := math.gcd(*integers)) > 1:
            integers = [value // divisor for value in integers]
        return cls._from_whole(size, [j for j, _ in nonzero], integers[:-1], integers[-1])

    @classmethod
    def _from_whole(
        cls, size: int, indices: Iterable[int], values: Iterable[int], rhs: int
    ) -> Self:
        """Builds a cut from increasing indices and coprime integers, unchecked."""
        return cls._from_row(Rows.single(size, indices, values, rhs))

    @classmethod
    def _from_row(cls, row: Rows, family: str = "", origin: object = None) -> Self:
        return cls._with(_row=row, size=row.width, family=family, _origin=origin)

    def _labelled(self, family: str, origin: object) -> Self:
        return self._with(**vars(self) | {"family": family, "_origin": origin})

    def _make__origin(self) -> object:
        return self._postponed.origin()

    def _make_indices(self) -> tuple[int, ...]:
        return tuple(self._row.columns.tolist())

    def _make_values(self) -> tuple[int, ...]:
        return tuple(self._row.values)

    def _make_rhs(self) -> int:
        return int(self._row.upper[0])

    def _make__row(self) -> Rows:
        return Rows.single(self.size, self.indices, self.values, self.rhs)

    def __getstate__(self) -> dict[str, object]:
        """Origins can form chains too long for pickle, so `Closure` stores them in a flat list."""
        return super().__getstate__() | {"_origin": None}

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SparseInequality) and type(other) is type(self):
            return self._row == other._row
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._row)

    @property
    def coefficients(self) -> tuple[int, ...]:
        """The coefficient of every variable, zeros included."""
        dense = [0] * self.size
        for index, value in zip(self.indices, self.values, strict=True):
            dense[index] = value
        return tuple(dense)

    def violation(self, point: Iterable[Number]) -> Fraction:
        """`coefficients · point - rhs`, exactly: positive if the cut removes the point.

        Parameters
        ----------
        point : sequence of numbers
            A value for each variable.

        Returns
        -------
        Fraction
            The exact violation.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> Cut([1, 2], 2).violation([1, "2/3"])
        Fraction(1, 3)
        """
        return to_fraction(self._violation(to_vector(point, "point", self.size)))

    def _violation(self, point: Rationals) -> mpq:
        return mpq(self._row.times(point)[0] - self.rhs)

    def _depth(self, point: Floats) -> float:
        """About the violation, per unit of the largest coefficient."""
        if math.isfinite(depth := self._row.depth(point)):
            return depth
        return to_float(self._violation(from_binary(point)) / max(map(abs, self.values), default=1))

    def format(self, names: Sequence[str] | None = None) -> str:
        """The inequality as text, with the given variable names or x0, x1, ...

        Parameters
        ----------
        names : sequence of str, optional
            A name for each variable.

        Returns
        -------
        str
            The inequality as text.

        Raises
        ------
        InputError
            If there are too few names.

        Examples
        --------
        >>> Cut([1, 2], 2).format(["a", "b"])
        'a + 2 b <= 2'
        """
        names = names if names is None or isinstance(names, str) else to_list(names, "names")
        if names and len(names) <= max(self.indices, default=-1):
            raise InputError(f"names: expected {self.size} of them, got {len(names)}")
        text = ""
        for index, value in zip(self.indices, self.values, strict=True):
            sign = (" - " if value < 0 else " + ") if text else ("-" if value < 0 else "")
            factor = "" if abs(value) == 1 else f"{mpq(abs(value))} "
            name = names[index] if names else f"x{index}"
            text += f"{sign}{factor}{name if isinstance(name, str) else brief(name)}"
        return f"{text or 0} <= {mpq(self.rhs)}"

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.format()})"


class Cut(SparseInequality):
    """An inequality `coefficients · x <= rhs` that removes no feasible point.

    Parameters
    ----------
    coefficients : sequence of numbers
        A coefficient for each variable. The inequality is scaled to coprime integers.
    rhs : number
        The right-hand side.

    Raises
    ------
    InputError
        If an argument is of the wrong kind or length.

    Examples
    --------
    >>> Cut([0.5, 0, "3/2"], 2)
    Cut(x0 + 3 x2 <= 4)
    """


class CutoffCut(SparseInequality):
    """An inequality that may remove feasible points, but none as good as a cutoff.

    It is not a `Cut`, so that it cannot be added to a model by mistake.
    """

    @classmethod
    def _of(cls, cut: Cut) -> Self:
        return cls._with(**vars(cut))
