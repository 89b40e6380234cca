"""The model of PuLP or Pyomo as we read it, and the two things done with it: solving and cuts."""

from collections.abc import Callable, Iterator
from typing import Any

from knapcut._closure import closure
from knapcut._core.numbers import Number, to_float
from knapcut._hosts.conversion import Conversion, Log
from knapcut._hosts.export import cuts_for_host
from knapcut._hosts.last_solution import LastSolution
from knapcut._hosts.read_back import safe_to_read
from knapcut._model import Model
from knapcut._model.widening import to_tolerance
from knapcut._search.result import Answer
from knapcut._search.solve import solve

TOLERANCE = 1e-6
"""By which solvers usually let a point miss a row."""


class HostModel:
    """`last` is None where the doubles were read exactly, since then nothing may move."""

    def __init__(
        self, conversion: Conversion[Any], model: Model, last: LastSolution | None
    ) -> None:
        self.variables, self._identities = conversion.variables, conversion.identities
        self.model = last.admitted_by(model, self._identities) if last else model
        self._last = last

    def solve(self, log: Log, widen: Number = 0, **settings: Any) -> Answer:
        """The settings are arguments of `solve`."""
        answer = solve(self.model.widened(to_tolerance(widen, "widen")), progress=log, **settings)
        log.end(answer)
        if self._last:
            self._last.replace_by(answer, self.model, self._identities)
        return answer

    def values(self, answer: Answer) -> list[tuple[Any, float]]:
        """The tool's variables with their values; none without a solution."""
        if answer.x is None:
            return []
        return list(zip(self.variables, map(to_float, answer.x), strict=True))

    def cuts(
        self, families: Any, time_limit: float | None, read_exactly: Callable[[], "HostModel"]
    ) -> Iterator[tuple[list[tuple[Any, float]], float]]:
        """The terms and the right-hand sides of the binding cuts of a closure.

        They hold for our reading, and for the literal numbers that another solver gets.
        """
        result = closure(self.model, cuts=families, time_limit=time_limit, prove=False)
        literal = read_exactly().model if self.model._notes else self.model
        for mended in cuts_for_host(literal, result, TOLERANCE):
            if len(mended.indices) and (cut := safe_to_read(mended, [self.model, literal])):
                variables = (self.variables[j] for j in cut.indices.tolist())
                yield list(zip(variables, cut.values.tolist(), strict=True)), cut.rhs
