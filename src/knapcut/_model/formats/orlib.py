"""The layouts of files of plain numbers: knapsacks, assignment, location and p-medians."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple, NoReturn, TypeAlias

from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._kernels.model.draft import check_dimension
from knapcut._model import Model
from knapcut._model.formats.orlib_models import assignment_model, knapsack_model, location_model
from knapcut._model.formats.records import Fit, Records
from knapcut._model.formats.source import Source

_MKNAP2_TITLE = re.compile(r"\s*problem\s+\S+\s*", re.IGNORECASE)

Problem: TypeAlias = Callable[[str], Model]
"""A problem whose numbers are read; it takes a name and builds the model."""


class Collection(NamedTuple):
    """A whole file as one layout reads it."""

    problems: list[Problem]
    fit: Fit
    may_be_transposed: bool = False


def _read_titled(source: Source) -> Collection:
    """The collection gives each problem a title, after some prose; a lone problem has neither."""
    has_titles = any(map(_MKNAP2_TITLE.fullmatch, source.lines()))
    lines = source.lines()
    if not has_titles:
        return _read_problems(Records(lines), _mknap2_problem, 1)
    problems = []
    for line in lines:
        if _MKNAP2_TITLE.fullmatch(line):
            records = Records(row for row in lines if row.strip().strip("+"))
            problems.append(_mknap2_problem(records))
        elif problems and re.match(r"\s*[0-9]", line):
            raise InputError("numbers follow a whole problem: the sizes do not match")
    return Collection(problems, Fit.EXACT)  # no other layout has titles


def _read_counted(read_problem: Callable[[Records], Problem], source: Source) -> Collection:
    """A number alone on the first line counts the problems, unless it is one of the sizes of a lone
    problem, and these have a line each.
    """
    records = Records(source.lines())
    if not records.is_next_alone():
        return _read_problems(records, read_problem, 1)
    [count] = records.sizes("problems")
    may_be_a_size = records.is_next_alone()
    try:
        return _read_problems(records, read_problem, count)
    except InputError:
        line = source.line
        if may_be_a_size:
            with suppress(InputError):
                return _read_problems(Records(source.lines()), read_problem, 1)
        source.line = line
        raise


def _read_problems(
    records: Records, read_problem: Callable[[Records], Problem], count: int
) -> Collection:
    problems = [read_problem(records) for _ in range(count)]
    records.expect_end()
    return Collection(problems, records.fit(), records.may_be_transposed())


def _mknap_problem(records: Records) -> Problem:
    items, rows = records.sizes("items", "constraints", optima=1)
    profits = records.vector(items, "profits")
    weights = records.table(rows, items, "weights")
    return partial(knapsack_model, profits, weights, records.vector(rows, "capacities"))


def _mknap2_problem(records: Records) -> Problem:
    rows, items = records.sizes("constraints", "items")
    profits = records.vector(items, "profits")
    capacities = records.vector(rows, "capacities")
    weights = records.table(rows, items, "weights")
    records.vector(1, "optimal values")
    return partial(knapsack_model, profits, weights, capacities)


def _gap_problem(records: Records) -> Problem:
    agents, jobs = records.sizes("agents", "jobs")
    check_dimension(agents * jobs, "variables")
    costs = records.table(agents, jobs, "costs")
    uses = records.table(agents, jobs, "resource uses")
    return partial(assignment_model, costs, uses, records.vector(agents, "capacities"))


def _location_sizes(records: Records) -> tuple[int, int]:
    sites, customers = records.sizes("facilities", "customers")
    check_dimension(sites * (customers + 1), "variables")
    return sites, customers


def _facility_problem(records: Records) -> Problem:
    sites, customers = _location_sizes(records)
    pairs = records.table(sites, 2, "capacities and fixed costs")
    demands, costs = records.vector(customers, "demands"), records.table(sites, customers, "costs")
    return partial(location_model, costs + pairs[1::2], demands, pairs[::2])


def _warehouse_problem(records: Records, is_capacitated: bool = True) -> Problem:
    """OR-Library's largest files have the word `capacity` wherever a capacity would stand."""
    sites, customers = _location_sizes(records)
    capacities, fixed_costs, numbers = list[mpq](), list[mpq](), list[mpq]()
    for site in range(1, sites + 1):
        count = 1 if records.skips("capacity") else 2
        *capacity, fixed_cost = records.vector(count, f"numbers of facility {site}")
        capacities += capacity
        fixed_costs.append(fixed_cost)
    for customer in range(1, customers + 1):
        for count in (1, sites) if records.is_next_alone() else (1 + sites,):
            numbers += records.vector(count, f"numbers of customer {customer}")
    demands, *by_site = (numbers[first :: 1 + sites] for first in range(1 + sites))
    costs = [cost for row in (*by_site, fixed_costs) for cost in row]
    if not is_capacitated:
        return partial(location_model, costs, demands, None, splits_demand=True)
    if len(capacities) < sites or (any(demands) and not any(capacities)):
        return _refuse_missing_capacities
    return partial(location_model, costs, demands, capacities, splits_demand=True)


def _refuse_missing_capacities(name: str) -> NoReturn:
    """The same file serves for several capacities and for none, so the user has to choose."""
    raise InputError(
        "the warehouses have the word 'capacity', or only zeros, for their capacities: write the "
        "numbers there, or name the format uncapacitated with --format or format="
    )


def _median_problem(records: Records) -> Problem:
    nodes, medians = records.sizes("nodes", "medians")
    check_dimension(nodes * (nodes + 1), "variables")
    distances = records.table(nodes, nodes, "distances")
    demands, capacities = records.vector(nodes, "demands"), records.vector(nodes, "capacities")
    costs = [distances[j * nodes + i] for i in range(nodes) for j in range(nodes)]
    return partial(location_model, costs + [mpq(0)] * nodes, demands, capacities, medians=medians)


GUESSED_LAYOUTS: dict[str, Callable[[Source], Collection]] = {
    "mknap": partial(_read_counted, _mknap_problem),
    "mknap2": _read_titled,
    "gap": partial(_read_counted, _gap_problem),
    "facility": partial(_read_counted, _facility_problem),
    "warehouse": partial(_read_counted, _warehouse_problem),
    "pmedian": partial(_read_counted, _median_problem),
}
LAYOUTS = GUESSED_LAYOUTS | {
    "uncapacitated": partial(_read_counted, partial(_warehouse_problem, is_capacitated=False))
}
