"""Decides a knapsack with a few long integer ranges, by branching in a reduced lattice basis
(Lenstra; Aardal, Hurkens and Lenstra).

Any unimodular basis lists every integer point once, so the reduction only affects the speed.
"""

import math
from collections.abc import Generator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from knapcut._certificates.checker.clock import Clock, Number

Search: TypeAlias = Generator[None, None, bool]
"""Yields after each step of bounded work, and returns whether a point exists."""


class Range(NamedTuple):
    """A variable from 0 to `span`."""

    profit: int
    weight: int
    span: int
    integer: bool


def reduced_basis(rows: list[list[int]], clock: Clock) -> Generator[None, None, list[list[int]]]:
    """The unimodular change that shortens independent rows (Lenstra, Lenstra and Lovász)."""
    size, width = len(rows), len(rows[0])
    rows = [row + [int(i == j) for j in range(size)] for i, row in enumerate(rows)]
    shares = [[Fraction(0)] * size for _ in rows]
    lengths = [Fraction(0)] * size
    k = 0
    while k < size:
        yield
        for j in range(k + 1):
            pairs = zip(clock.paced(rows[k][:width]), rows[j], strict=False)
            parts = (shares[j][i] * shares[k][i] * lengths[i] for i in clock.paced(range(j)))
            rest = clock.watch(Fraction(sum(a * b for a, b in pairs) - sum(parts)))
            if j < k:
                shares[k][j] = rest / lengths[j]
            else:
                lengths[k], shares[k][k] = rest, Fraction(1)
        for j in reversed(range(k)):
            if times := round(shares[k][j]):
                rows[k] = [
                    a - times * b for a, b in zip(clock.paced(rows[k]), rows[j], strict=True)
                ]
                for i in clock.paced(range(j + 1)):
                    shares[k][i] -= times * shares[j][i]
        if k and lengths[k] < (Fraction(9, 10) - shares[k][k - 1] ** 2) * lengths[k - 1]:
            rows[k - 1], rows[k] = rows[k], rows[k - 1]
            k -= 1
        else:
            k += 1
    return [row[width:] for row in rows]


class _System:
    """Linear forms of some variables, as further variables, and bounds on any of them."""

    def __init__(self, size: int, forms: Sequence[Sequence[Number]], clock: Clock) -> None:
        self.clock = clock
        self.rows = {
            size + i: {j: Fraction(value) for j, value in enumerate(clock.paced(form)) if value}
            for i, form in enumerate(forms)
        }
        self.values = [Fraction(0)] * (size + len(forms))
        self.bounds: list[tuple[Number | None, Number | None]] = [(None, None)] * len(self.values)

    def _excess(self, j: int) -> Fraction:
        (lower, upper), value = self.bounds[j], self.values[j]
        if lower is not None and value < lower:
            return value - lower
        return value - upper if upper is not None and value > upper else Fraction(0)

    def _move(self, j: int, step: Fraction) -> None:
        self.values[j] += self.clock.watch(step)
        for basic, row in self.clock.paced(self.rows.items()):
            self.values[basic] += row.get(j, 0) * step

    def bound(self, j: int, lower: Number | None, upper: Number | None) -> None:
        self.bounds[j] = lower, upper
        if j not in self.rows:
            self._move(j, -self._excess(j))

    def is_feasible(self) -> Search:
        """The simplex method under Bland's rule, which cannot cycle."""
        paced, watch = self.clock.paced, self.clock.watch
        while (basic := min(filter(self._excess, paced(self.rows)), default=None)) is not None:
            yield
            excess, row = self._excess(basic), self.rows[basic]
            helpful = (
                j for j in paced(row) if self.values[j] != self.bounds[j][row[j] * excess < 0]
            )
            if (entering := min(helpful, default=None)) is None:
                return False
            self._move(entering, -excess / row[entering])
            pivot = self.rows.pop(basic).pop(entering)
            solved = {j: watch(-value / pivot) for j, value in paced(row.items())}
            solved[basic] = watch(1 / pivot)
            for other in self.rows.values():
                factor = other.pop(entering, 0)
                for j, value in paced(solved.items()) if factor else ():
                    other[j] = other.get(j, 0) + factor * value
                    if not other[j]:
                        del other[j]
            self.rows[entering] = solved
        return True

    def has_whole_point(self, count: int) -> Search:
        """On the first `count` variables of a feasible system. Their feasible values form an
        interval, so each walks outwards until it fails.
        """
        if not count:
            return True
        start = math.floor(self.values[count - 1])
        for value, step in ((start, -1), (start + 1, 1)):
            self.bound(count - 1, value, value)
            while (yield from self.is_feasible()):
                yield
                if (yield from self.has_whole_point(count - 1)):
                    return True
                value += step
                self.bound(count - 1, value, value)
        self.bound(count - 1, None, None)
        return False


def reaches(
    ranges: list[Range], window: Number, questions: Sequence[tuple[int, int]], clock: Clock
) -> Search:
    """Whether, for one of the pairs (room, wanted), a point fits the room and gains what is wanted.

    `window` is about how far the weights of such points can differ.
    """
    whole = [each for each in ranges if each.integer]
    fluid = [each for each in ranges if not each.integer]
    window += sum(each.weight * each.span for each in clock.paced(fluid))
    unit = clock.watch(1000 * math.ceil(max(window, *(each.span for each in whole)) + 1))
    basis = yield from reduced_basis(
        [
            [unit // (each.span + 1) if i == j else 0 for j in range(len(whole))]
            + [unit // (window + 1) * each.weight]
            for i, each in enumerate(clock.paced(whole))
        ],
        clock,
    )
    forms = [[vector[j] for vector in basis] for j in range(len(whole))]
    for field in (0, 1):
        sums = [
            sum(a * each[field] for a, each in zip(v, clock.paced(whole), strict=True))
            for v in basis
        ]
        forms.append([*sums, *(each[field] for each in clock.paced(fluid))])
    system = _System(len(ranges), forms, clock)
    for j, each in enumerate(clock.paced(fluid + whole), len(whole)):
        system.bound(j, 0, each.span)
    for room, wanted in clock.paced(questions):
        system.bound(len(system.values) - 2, wanted, None)
        system.bound(len(system.values) - 1, None, room)
        if (yield from system.is_feasible()) and (yield from system.has_whole_point(len(whole))):
            return True
    return False
