"""Keeps the check within its time limit, however long its loops and its numbers are.

Python cannot stop in the middle of an operation on integers, and a greatest common divisor takes
time that grows with the square of their length. So the clock is told of every number that is read
or that can keep growing. The longer these are, the more often it is read, and the earlier it stops.
"""

import math
import time
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import chain, islice
from typing import Generic, TypeAlias, TypeVar

Number: TypeAlias = int | Fraction
Entry = TypeVar("Entry")
Watched = TypeVar("Watched", bound=Number)

MAX_DIGITS = 200_000
"""The longest numerator or denominator. One operation on longer ones could hold up Ctrl-C for
more than a second."""
SHORT_BITS = 1000
"""Up to this length, the interpreter takes more of a step's time than the arithmetic does."""
STRIDE = 2000
"""The steps on short numbers between two readings of the clock. More would delay the stop, and
fewer would slow the tightest loops."""
SECONDS_PER_SQUARE_BIT = 1e-11
"""A step on long numbers takes about this times the square of their length in bits."""
GRACE_SECONDS = 0.5
"""A step is begun only if it should end at most this long after the limit."""


class Undecided(Exception):
    """A step may hold or not: the checker met a limit."""


def fewest_digits(bits: int) -> int:
    """A number of this length has at least as many digits."""
    return int((bits - 1) * math.log10(2)) + 1


class Clock:
    def __init__(self, seconds: float = math.inf, most_digits: float = MAX_DIGITS) -> None:
        self._most_digits = most_digits
        self._end, self._step_seconds = time.monotonic() + seconds, 0.0
        self.longest_bits = 0
        self.stride = self._steps_left = STRIDE

    def remaining(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        """Raises Undecided unless there is time for another step."""
        if (seconds := self.remaining()) <= 0:
            raise Undecided("the time limit was reached")
        if seconds + GRACE_SECONDS < self._step_seconds:
            raise Undecided("the time limit leaves too little time for numbers this long")
        self._steps_left = self.stride

    def spend(self, steps: int = 1) -> None:
        """Counts steps, and checks the time once they add up to a stride."""
        self._steps_left -= steps
        if self._steps_left <= 0:
            self.check()

    def paced(self, entries: Collection[Entry]) -> Iterable[Entry]:
        """The entries, for loops that take a step on each. The time is checked at each stride."""
        self._steps_left -= len(entries)
        return entries if self._steps_left > 0 else _Strides(entries, self)

    def watch(self, value: Watched) -> Watched:
        """Returns a number, and allows for its length from now on."""
        if isinstance(value, int):
            bits = value.bit_length()
        else:
            bits = max(value.numerator.bit_length(), value.denominator.bit_length())
        if bits > SHORT_BITS:
            self.expect(bits)
        return value

    def expect(self, bits: int) -> None:
        """Allows for numbers of this length, or raises Undecided."""
        if bits > self.longest_bits:
            self.longest_bits, self._step_seconds = bits, SECONDS_PER_SQUARE_BIT * bits**2
            self.stride = max(1, STRIDE * SHORT_BITS**2 // max(bits, SHORT_BITS) ** 2)
        if fewest_digits(bits) > self._most_digits:
            raise Undecided(f"a number grows past the limit of {self._most_digits} digits")
        self.check()

    def total(self, terms: Iterable[Number]) -> Number:
        """The sum of paced terms. Its denominator can grow with each of them."""
        whole: Number = 0
        rest: Number = 0
        for term in terms:
            if type(term) is int:
                whole += term
            else:
                rest = self.watch(rest + term)
        return self.watch(whole + rest)

    def common_denominator(self, values: Collection[Number]) -> int:
        multiple = 1
        for denominator in self.paced({value.denominator for value in self.paced(values)}):
            multiple = self.watch(math.lcm(multiple, denominator))
        return multiple

    def common_divisor(self, values: Collection[Number]) -> int:
        """The greatest common divisor of whole numbers."""
        return reduce(math.gcd, map(int, self.paced(values)), 0)


class _Strides(Generic[Entry]):
    """A collection whose iteration checks the time before each stride."""

    def __init__(self, entries: Collection[Entry], clock: Clock) -> None:
        self._entries, self._clock = entries, clock

    def __iter__(self) -> Iterator[Entry]:
        return chain.from_iterable(self._strides())

    def _strides(self) -> Iterator[Iterator[Entry]]:
        clock, entries, left = self._clock, iter(self._entries), len(self._entries)
        while left > 0:
            clock.check()
            left -= clock.stride
            yield islice(entries, clock.stride)
        clock.check()
