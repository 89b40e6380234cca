"""Reads the numbers in a tool's expressions one by one, by the rules of `_model/intention.py`."""

from collections.abc import Callable, Iterable
from copy import copy
from typing import TypeVar

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Rationals, to_rational, to_vector
from knapcut._hosts.conversion import as_double
from knapcut._kernels.core.intention import intended
from knapcut._model.intention import Moves, as_sum_of, is_wild

Result = TypeVar("Result")
_ONE_DOUBLE = np.array([True])


class Leaves:
    """A double that moves counts once for each row in which it occurs."""

    def __init__(self, *, is_intended: bool) -> None:
        self.is_intended = is_intended
        self._readings: dict[float, tuple[mpq, mpq]] = {}
        """What each double that was met means exactly, and as intended."""
        self._open: list[set[float]] = []
        """The doubles moved in the present row, and in each of its parts that is being read."""
        self._moved: list[float] = []
        self._moves = Moves()
        """Those of sides that were read as sums."""

    def read(self, number: object) -> mpq:
        number = as_double(number)
        if not (self.is_intended and isinstance(number, float)) or number.is_integer():
            return to_rational(number, "")
        if number not in self._readings:
            exact = to_rational(number, "")
            self._readings[number] = exact, mpq(intended(Rationals([exact]), _ONE_DOUBLE)[0])
        exact, meant = self._readings[number]
        if meant != exact:
            self._open[-1].add(number)
        return meant

    def as_one_row(self, read_row: Callable[[], Result]) -> Result:
        """Calls the function, and again to read exactly if the moved numbers are wild together."""
        self._open = [moved := set[float]()]
        row = read_row()
        if not is_wild(self._readings[number][1] for number in moved):
            self._moved += sorted(moved)
            return row
        self.is_intended = False
        row, self.is_intended = read_row(), True
        return row

    def side(self, side: mpq, coefficients: Iterable[mpq]) -> mpq:
        """Of the present row, whose coefficients have been read."""
        if not self._open[-1] or (meant := mpq(as_sum_of(side, coefficients))) == side:
            return side
        self._moves.add(Rationals([side]), Rationals([meant]))
        return meant

    def begin_part(self) -> None:
        """Begins a part that is read once, and that several rows may hold."""
        self._open.append(set())

    def end_part(self) -> set[float]:
        """Returns the doubles moved in the part, for `repeat_part`."""
        return self._open.pop()

    def repeat_part(self, moved: set[float]) -> None:
        self._open[-1] |= moved

    def notes(self) -> tuple[str, ...]:
        meant = Rationals([self._readings[number][1] for number in self._moved])
        moves = copy(self._moves)
        moves.add(to_vector(self._moved, "moved"), meant)
        return moves.notes()
