"""The models of knapsack, assignment and location problems. Tables come row after row."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Exact, Integers, Rationals
from knapcut._model import Model
from knapcut._model.arguments import Entries


def knapsack_model(
    profits: list[mpq], weights: list[mpq], capacities: list[mpq], name: str
) -> Model:
    height, width = len(capacities), len(profits)
    rows, columns = np.divmod(np.arange(height * width), width)
    return Model(
        profits,
        Entries(height, rows, columns, Rationals(weights)),
        row_upper=capacities,
        upper=1,
        integer=True,
        sense="max",
        name=name,
        variable_names=_numbered("x", width),
        row_names=_numbered("capacity", height),
    )


def assignment_model(costs: list[mpq], uses: list[mpq], capacities: list[mpq], name: str) -> Model:
    agents, jobs = len(capacities), len(costs) // len(capacities)
    columns = np.arange(agents * jobs)
    rows = np.concatenate([columns // jobs, agents + columns % jobs])
    values = Rationals(chain(uses, [1] * len(columns)))
    return Model(
        costs,
        Entries(agents + jobs, rows, np.tile(columns, 2), values),
        row_lower=[-math.inf] * agents + [1] * jobs,
        row_upper=capacities + [1] * jobs,
        upper=1,
        integer=True,
        name=name,
        variable_names=_pairs_numbered("x", agents, jobs),
        row_names=_numbered("capacity", agents) + _numbered("job", jobs),
    )


def location_model(
    costs: list[mpq],
    demands: list[mpq],
    capacities: list[mpq] | None,
    name: str,
    *,
    medians: int | None = None,
    splits_demand: bool = False,
) -> Model:
    """x is the share of a customer that a site serves, and y opens the site.

    The costs are those of x, site after site, and then those of y. A capacity row keeps every
    customer with a demand from a closed site, so with a single source only the others get a row
    x <= y. Where demand may be split, all get one, since the LP bound is weak without them.
    """
    customers = len(demands)
    sites = len(costs) // (customers + 1)
    x, y = np.arange(sites * customers), sites * customers + np.arange(sites)
    linked = x[np.tile([splits_demand or demand <= 0 for demand in demands], sites)]
    rows = _Rows()
    if capacities is not None:
        rows.add_entries(x // customers, x, demands * sites)
        rows.add_entries(np.arange(sites), y, [-capacity for capacity in capacities])
        rows.close(_numbered("capacity", sites), -math.inf, 0)
    rows.add_entries(x % customers, x, [1] * len(x))
    rows.close(_numbered("customer", customers), 1, 1)
    rows.add_entries(np.arange(len(linked)), linked, [1] * len(linked))
    rows.add_entries(np.arange(len(linked)), y[linked // customers], [-1] * len(linked))
    rows.close(_numbered("open", len(linked)), -math.inf, 0)
    if medians is not None:
        rows.add_entries(np.zeros_like(y), y, [1] * sites)
        rows.close(["medians"], medians, medians)
    return Model(
        costs,
        rows.entries(),
        row_lower=rows.lower,
        row_upper=rows.upper,
        upper=1,
        integer=np.repeat([not splits_demand, True], [len(x), sites]),
        name=name,
        variable_names=_pairs_numbered("x", sites, customers) + _numbered("y", sites),
        row_names=rows.names,
    )


class _Rows:
    """Rows, gathered group by group. Entries count their rows from the start of the open group."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._parts: list[tuple[Integers, Integers, Sequence[Exact]]] = []

    def add_entries(self, rows: Integers, columns: Integers, values: Sequence[Exact]) -> None:
        self._parts.append((len(self.names) + rows, columns, values))

    def close(self, names: list[str], lower: float, upper: float) -> None:
        self.names += names
        self.lower += [lower] * len(names)
        self.upper += [upper] * len(names)

    def entries(self) -> Entries:
        rows, columns, values = zip(*self._parts, strict=True)
        places = np.concatenate(rows), np.concatenate(columns)
        return Entries(len(self.names), *places, Rationals(chain(*values)))


def _numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{k + 1}" for k in range(count)]


def _pairs_numbered(prefix: str, rows: int, columns: int) -> list[str]:
    return [f"{prefix}{i + 1}_{j + 1}" for i in range(rows) for j in range(columns)]
