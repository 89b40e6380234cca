"""Valid inequalities, in coprime integers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Self

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._numbers import (
    Exact,
    Number,
    clear_denominators,
    dot,
    to_exact,
    to_fraction,
    to_list,
    to_rational,
)
from knapcut._results import brief


@dataclass(frozen=True, init=False, repr=False)
class SparseInequality:
    """The inequality `coefficients · x <= rhs`, scaled to coprime integers.

    `indices` and `values` hold the nonzero coefficients, by increasing index.
    """

    size: int
    indices: tuple[int, ...]
    values: tuple[int, ...]
    rhs: int
    family: str = field(compare=False)
    """The name of the family that found the cut in a closure, else empty."""
    _origin: object = field(compare=False)
    """Why the cut is valid, in the terms of its family."""

    def __init__(self, coefficients: Iterable[Number], rhs: Number) -> None:
        exact = to_exact(coefficients, "coefficients")
        cut = self._from_terms(len(exact), enumerate(exact), to_rational(rhs, "rhs"))
        vars(self).update(vars(cut))

    @classmethod
    def _from_terms(cls, size: int, terms: Iterable[tuple[int, Exact]], rhs: Exact) -> Self:
        """Builds a cut from (index, coefficient) pairs with distinct indices, unchecked."""
        nonzero = sorted([term for term in terms if term[1]])
        return cls._from_sparse(size, [j for j, _ in nonzero], [value for _, value in nonzero], rhs)

    @classmethod
    def _from_sparse(cls, size: int, indices: list[int], values: list[Exact], rhs: Exact) -> Self:
        """Builds a cut from increasing indices and nonzero coefficients, unchecked."""
        integers, _ = clear_denominators([*values, rhs])
        if (divisor := math.gcd(*integers)) > 1:
            integers = [value // divisor for value in integers]
        return cls._from_whole(size, indices, integers[:-1], integers[-1])

    @classmethod
    def _from_whole(
        cls, size: int, indices: Iterable[int], values: Iterable[int], rhs: int
    ) -> Self:
        """Builds a cut from increasing indices and coprime integers, unchecked."""
        cut = cls.__new__(cls)
        vars(cut).update(
            size=size,
            indices=tuple(indices),
            values=tuple(values),
            rhs=rhs,
            family="",
            _origin=None,
        )
        return cut

    def __getstate__(self) -> dict[str, object]:
        """Origins can form chains too long for pickle, so `Closure` stores them in a flat list."""
        return vars(self) | {"_origin": None}

    def _labelled(self, family: str, origin: object) -> Self:
        cut = type(self).__new__(type(self))
        vars(cut).update(vars(self), family=family, _origin=origin)
        return cut

    @property
    def coefficients(self) -> tuple[int, ...]:
        """One coefficient per variable."""
        dense = [0] * self.size
        for index, value in zip(self.indices, self.values, strict=True):
            dense[index] = value
        return tuple(dense)

    def violation(self, point: Iterable[Number]) -> Fraction:
        """`coefficients · point - rhs`, exactly: positive if the cut removes the point."""
        return to_fraction(self._violation(to_exact(point, "point", self.size)))

    def _violation(self, point: Sequence[Exact]) -> mpq:
        return mpq(dot(self.values, map(point.__getitem__, self.indices)) - self.rhs)

    def format(self, names: Sequence[str] | None = None) -> str:
        """The inequality as text, with the given variable names or x0, x1, ..."""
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

    >>> Cut([0.5, 0, "3/2"], 2)
    Cut(x0 + 3 x2 <= 4)
    """


class CutoffCut(SparseInequality):
    """An inequality that may remove feasible points, but none as good as a cutoff. It is no Cut."""

    @classmethod
    def _of(cls, cut: Cut) -> Self:
        copy = cls.__new__(cls)
        vars(copy).update(vars(cut))
        return copy
