"""What the adapters of modelling tools share: their model as ours, and results in their terms."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TextIO, TypeVar

import numpy as np

from knapcut._core.errors import Limit
from knapcut._model import Model
from knapcut._model.arguments import distinct_names
from knapcut._model.formats.output import check_writable
from knapcut._model.intention import Reading
from knapcut._model.model import Sense
from knapcut._search.result import Answer, SearchProgress
from knapcut._search.solve import GAP_REACHED

Variable = TypeVar("Variable")

LOG_SECONDS = 5


class Column(NamedTuple):
    name: str
    lower: Any
    upper: Any
    """None stands for no bound."""
    is_integer: bool


def as_double(number: Any) -> Any:
    """The tools turn some of a model's short floats into doubles, so all must count as those."""
    return float(number) if isinstance(number, np.float32 | np.float16) else number


class Conversion(Generic[Variable]):
    """Variables are known by their `identity`, since their `==` builds a constraint.

    A limit of `infinity` or more is none.
    """

    def __init__(
        self,
        describe: Callable[[Variable], Column],
        variables: Iterable[Variable] = (),
        infinity: float = math.inf,
        identity: Callable[[Variable], int] = id,
    ) -> None:
        self._describe, self._infinity, self._identity = describe, infinity, identity
        self._places: dict[int, int] = {}
        self.variables: list[Variable] = []
        self._rows: list[tuple[str, dict[int, Any], Any, Any]] = []
        self._indexed((variable, 0) for variable in variables)

    @property
    def identities(self) -> list[int]:
        """One for each of the `variables`."""
        return list(self._places)

    def _indexed(self, terms: Iterable[tuple[Variable, Any]]) -> dict[int, Any]:
        indexed: dict[int, Any] = {}
        for variable, value in terms:
            j = self._places.setdefault(self._identity(variable), len(self.variables))
            if j == len(self.variables):
                self.variables.append(variable)
            indexed[j] = indexed.get(j, 0) + as_double(value)
        return indexed

    def _limit(self, value: Any, direction: int) -> Any:
        value = as_double(value)
        is_none = value is None or direction * value >= self._infinity
        return direction * math.inf if is_none else value

    def add_row(
        self, name: str, terms: Iterable[tuple[Variable, Any]], lower: Any, upper: Any
    ) -> None:
        sides = self._limit(lower, -1), self._limit(upper, 1)
        self._rows.append((name, self._indexed(terms), *sides))

    def model(
        self,
        name: str,
        terms: Iterable[tuple[Variable, Any]],
        offset: Any,
        sense: Sense,
        floats: Reading = "exact",
    ) -> Model:
        """With this objective."""
        costs, columns = self._indexed(terms), list(map(self._describe, self.variables))
        names, matrix, lower, upper = ([row[k] for row in self._rows] for k in range(4))
        return Model(
            [costs.get(j, 0) for j in range(len(columns))],
            matrix,
            lower,
            upper,
            [self._limit(column.lower, -1) for column in columns],
            [self._limit(column.upper, 1) for column in columns],
            [column.is_integer for column in columns],
            sense=sense,
            offset=as_double(offset),
            name=name,
            variable_names=distinct_names([column.name for column in columns], "x", start=0),
            row_names=distinct_names(list(map(str, names)), "r", start=0),
            floats=floats,
        )


def is_solved(answer: Answer) -> bool:
    """Other solvers call a solution optimal once it is within the gap that was asked for."""
    return answer.status == "optimal" or GAP_REACHED in answer.notes


def limit_reached(answer: Answer) -> Limit | None:
    """What ended the search early, if anything but the gap did."""
    return next((limit for limit in Limit if limit.value in answer.notes), None)


def summary(answer: Answer) -> str:
    return "; ".join([f"{answer.status}, by {answer.method}", *answer.notes])


class Log:
    """A line for each better solution, and one every few seconds."""

    def __init__(
        self, prints: object, path: str | None = None, streams: Sequence[TextIO] = ()
    ) -> None:
        self._prints, self._path, self._streams = prints, path, streams
        self._last: SearchProgress | None = None
        if path:
            check_writable(path)
            Path(path).write_text("")

    def _write(self, line: str) -> None:
        if self._prints:
            print(line)
        for stream in self._streams:
            print(line, file=stream)
        if self._path:
            with open(self._path, "a") as file:
                print(line, file=file)

    def __call__(self, progress: SearchProgress) -> None:
        last = self._last
        if (
            not last
            or progress.objective != last.objective
            or progress.seconds > last.seconds + LOG_SECONDS
        ):
            self._write(f"knapcut: {progress}")
            self._last = progress

    def end(self, answer: Answer) -> None:
        last = SearchProgress(answer.nodes, answer.seconds, answer.objective, answer.bound)
        self._write(f"knapcut: {last}")
        self._write(f"knapcut: {summary(answer)}")
