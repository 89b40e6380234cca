"""Reads files of plain numbers: knapsacks, assignment, facility location and p-medians."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

import numpy as np
from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._core.numbers import Rationals
from knapcut._core.showing import brief
from knapcut._kernels.model.draft import check_dimension
from knapcut._model import Model
from knapcut._model.arguments import Entries
from knapcut._model.formats.fields import FiniteNumbers, quoted
from knapcut._model.formats.source import Source

_COMMENT = re.compile(r"#|//")
_MKNAP2_TITLE = re.compile(r"\s*problem\s+\S+\s*", re.IGNORECASE)


class _Numbers:
    """The numbers of a file in order, whatever its line breaks."""

    def __init__(self, lines: Iterator[str]) -> None:
        self.values = FiniteNumbers()
        self.words = (word for line in lines for word in _words(line))

    def take(self, count: int, what: str) -> list[mpq]:
        values = [self.values[word] for word in islice(self.words, count)]
        if len(values) < count:
            raise InputError(
                f"the file ends after {len(values)} of {count} {what}, so it may be truncated"
            )
        return values

    def size(self, what: str) -> int:
        word = next(self.words, None)
        if word is None:
            raise InputError(f"the file ends before the number of {what}, so it may be truncated")
        value = self.values[word]
        if value.denominator != 1 or value < 1:
            raise InputError(f"expected the number of {what}, got {quoted(word)}")
        check_dimension(value, what)
        return int(value)

    def expect_end(self) -> None:
        if (word := next(self.words, None)) is not None:
            raise InputError(f"{quoted(word)} follows the last problem: the sizes do not match")


_Problem = Callable[[str], Model]
"""A problem whose numbers are read; it takes a name and builds the model."""


def read_collection(source: Source, format: str, index: int | None) -> Model:
    """Checks the whole file, and builds the problem of that index, counted from 1."""
    problems = COLLECTIONS[format](source)
    source.line, count = 0, len(problems)
    if count == 1 and index in (None, 1):
        return problems[0](source.stem)
    if index is None:
        raise InputError(f"holds {count} problems: choose one by its index, from 1 to {count}")
    if index > count:
        raise InputError(
            f"index {brief(index)} is past the number of problems in the file, {count}"
        )
    return problems[index - 1](f"{source.stem}-{index}")


def fitting_formats(source: Source) -> list[str]:
    """The formats whose sizes account for every number in the file."""
    formats = []
    for format, read_problems in COLLECTIONS.items():
        with suppress(InputError):
            read_problems(source)
            formats.append(format)
    return formats


def _read_titled(source: Source) -> list[_Problem]:
    """The collection gives each problem a title, after some prose; a lone problem has neither."""
    has_titles = any(map(_MKNAP2_TITLE.fullmatch, source.lines()))
    lines = source.lines()
    if not has_titles:
        return _read_problems(lines, _mknap2_problem, counted=False)
    problems = []
    for line in lines:
        if _MKNAP2_TITLE.fullmatch(line):
            numbers = _Numbers(row for row in lines if row.strip().strip("+"))
            problems.append(_mknap2_problem(numbers))
        elif problems and re.match(r"\s*[0-9]", line):
            raise InputError("numbers follow a whole problem: the sizes do not match")
    return problems


def _words(line: str) -> list[str]:
    return _COMMENT.split(line, maxsplit=1)[0].split()


def _read_counted(source: Source, read_problem: Callable[[_Numbers], _Problem]) -> list[_Problem]:
    """A number alone on the first line counts the problems; without it there is one."""
    counted = len(next(filter(None, map(_words, source.lines())), [])) == 1
    return _read_problems(source.lines(), read_problem, counted)


def _read_problems(
    lines: Iterator[str], read_problem: Callable[[_Numbers], _Problem], counted: bool
) -> list[_Problem]:
    numbers = _Numbers(lines)
    problems = [read_problem(numbers) for _ in range(numbers.size("problems") if counted else 1)]
    numbers.expect_end()
    return problems


def _mknap_problem(numbers: _Numbers) -> _Problem:
    items, rows = numbers.size("items"), numbers.size("constraints")
    numbers.take(1, "optimal values")
    profits = numbers.take(items, "profits")
    weights = [numbers.take(items, "weights") for _ in range(rows)]
    return partial(_knapsack_model, profits, weights, numbers.take(rows, "capacities"))


def _mknap2_problem(numbers: _Numbers) -> _Problem:
    rows, items = numbers.size("constraints"), numbers.size("items")
    profits = numbers.take(items, "profits")
    capacities = numbers.take(rows, "capacities")
    weights = [numbers.take(items, "weights") for _ in range(rows)]
    numbers.take(1, "optimal values")
    return partial(_knapsack_model, profits, weights, capacities)


def _gap_problem(numbers: _Numbers) -> _Problem:
    agents, jobs = numbers.size("agents"), numbers.size("jobs")
    check_dimension(agents * jobs, "variables")
    costs = numbers.take(agents * jobs, "costs")
    uses = [numbers.take(jobs, "resource uses") for _ in range(agents)]
    return partial(_assignment_model, costs, uses, numbers.take(agents, "capacities"))


def _facility_problem(numbers: _Numbers) -> _Problem:
    sites, customers = numbers.size("facilities"), numbers.size("customers")
    check_dimension(sites * (customers + 1), "variables")
    pairs = numbers.take(2 * sites, "capacities and fixed costs")
    demands, costs = numbers.take(customers, "demands"), numbers.take(sites * customers, "costs")
    return partial(_location_model, costs + pairs[1::2], demands, pairs[::2], None)


def _median_problem(numbers: _Numbers) -> _Problem:
    nodes, medians = numbers.size("nodes"), numbers.size("medians")
    check_dimension(nodes * (nodes + 1), "variables")
    distances = numbers.take(nodes * nodes, "distances")
    demands, capacities = numbers.take(nodes, "demands"), numbers.take(nodes, "capacities")
    costs = [distances[j * nodes + i] for i in range(nodes) for j in range(nodes)]
    return partial(_location_model, costs + [mpq(0)] * nodes, demands, capacities, medians)


COLLECTIONS: dict[str, Callable[[Source], list[_Problem]]] = {
    "mknap": partial(_read_counted, read_problem=_mknap_problem),
    "mknap2": _read_titled,
    "gap": partial(_read_counted, read_problem=_gap_problem),
    "facility": partial(_read_counted, read_problem=_facility_problem),
    "pmedian": partial(_read_counted, read_problem=_median_problem),
}


def _knapsack_model(
    profits: list[mpq], weights: list[list[mpq]], capacities: list[mpq], name: str
) -> Model:
    height, width = len(weights), len(profits)
    rows, columns = np.divmod(np.arange(height * width), width)
    return Model(
        profits,
        Entries(height, rows, columns, Rationals(chain.from_iterable(weights))),
        row_upper=capacities,
        upper=1,
        integer=True,
        sense="max",
        name=name,
        variable_names=_numbered("x", width),
        row_names=_numbered("capacity", height),
    )


def _assignment_model(
    costs: list[mpq], uses: list[list[mpq]], capacities: list[mpq], name: str
) -> Model:
    agents, jobs = len(uses), len(uses[0])
    columns = np.arange(agents * jobs)
    rows = np.concatenate([columns // jobs, agents + columns % jobs])
    values = Rationals(chain(*uses, [1] * len(columns)))
    return Model(
        costs,
        Entries(agents + jobs, rows, np.tile(columns, 2), values),
        row_lower=[-math.inf] * agents + [1] * jobs,
        row_upper=capacities + [1] * jobs,
        upper=1,
        integer=True,
        name=name,
        variable_names=[f"x{i + 1}_{j + 1}" for i in range(agents) for j in range(jobs)],
        row_names=_numbered("capacity", agents) + _numbered("job", jobs),
    )


def _location_model(
    costs: list[mpq], demands: list[mpq], capacities: list[mpq], medians: int | None, name: str
) -> Model:
    """x serves a customer from a site, and y opens that. Only a customer without a demand needs a
    row x <= y to keep it from closed sites.
    """
    sites, customers = len(capacities), len(demands)
    x, y = np.arange(sites * customers), sites * customers + np.arange(sites)
    idle = x[np.tile([demand <= 0 for demand in demands], sites)]
    links, counts = sites + customers + np.arange(len(idle)), sites * (medians is not None)
    height = sites + customers + len(idle) + bool(counts)
    parts = [
        (x // customers, x, demands * sites),
        (np.arange(sites), y, [-capacity for capacity in capacities]),
        (sites + x % customers, x, [1] * len(x)),
        (links, idle, [1] * len(idle)),
        (links, y[idle // customers], [-1] * len(idle)),
        (np.full(counts, height - 1), y[:counts], [1] * counts),
    ]
    rows, columns, values = zip(*parts, strict=True)
    last = [medians] if medians is not None else []
    return Model(
        costs,
        Entries(height, np.concatenate(rows), np.concatenate(columns), Rationals(chain(*values))),
        row_lower=[-math.inf] * sites + [1] * customers + [-math.inf] * len(idle) + last,
        row_upper=[0] * sites + [1] * customers + [0] * len(idle) + last,
        upper=1,
        integer=True,
        name=name,
        variable_names=[f"x{i + 1}_{j + 1}" for i in range(sites) for j in range(customers)]
        + _numbered("y", sites),
        row_names=_numbered("capacity", sites)
        + _numbered("customer", customers)
        + _numbered("open", len(idle))
        + ["medians"] * len(last),
    )


def _numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{k + 1}" for k in range(count)]
