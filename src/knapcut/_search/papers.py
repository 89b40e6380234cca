"""Runs the methods of Oğuz's two papers on a 0-1 model."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from knapcut._closure import closure
from knapcut._closure.registry import listed
from knapcut._core.cut import Cut, CutoffCut
from knapcut._core.errors import InputError, LimitReached, limit_of
from knapcut._core.numbers import (
    Number,
    Rationals,
    to_choice,
    to_count,
    to_deadline,
    to_exact,
    to_flag,
    to_fraction,
    to_rational,
)
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.search.neighbourhood import COUNTED, FIXED
from knapcut._model import Model
from knapcut._search.cardinality import (
    aggregated_cardinality,
    default_frequency,
    optimized_cardinality,
)
from knapcut._search.incumbent import Incumbent, as_binary
from knapcut._search.lazy import Lazy
from knapcut._search.neighbourhood import Searcher
from knapcut._search.remainder import Remainder, Report, Separate
from knapcut._search.result import Answer, Status
from knapcut._search.search_and_cut import recursive, search_and_cut
from knapcut._search.standing import Standing
from knapcut._sets.rounding import shortened

PaperMethod: TypeAlias = Literal[
    "search-and-cut", "recursive", "optimized-cardinality", "aggregated-cardinality"
]
PAPER_METHODS: tuple[PaperMethod, ...] = get_args(PaperMethod)

VALID_CUT_ROUNDS, VALID_CUT_SHARE = 50, 0.25
"""For valid cuts before the search: most of their gain comes early. The share is of the time."""
VALID_CUT_BITS = 20
"""With longer coefficients, HiGHS could not be given the subproblems."""
RESTS_ON_HIGHS = "the status and the bound rest on HiGHS's floating-point search of subproblems"


@dataclass(frozen=True)
class Options:
    """How to search: the arguments of `solve` with these names."""

    method: str
    frequency: int | None
    partition: bool
    families: list[Any]

    @classmethod
    def checked(
        cls, method: str, frequency: object, partition: bool = True, cuts: object = ()
    ) -> "Options":
        method = to_choice(method, "method", PAPER_METHODS)
        partition = to_flag(partition, "partition")
        count = None if frequency is None else to_count(frequency, "frequency", 1)
        return cls(method, count, partition, listed(cuts, "cuts"))


def run_from(standing: Standing, options: Options, deadline: Deadline) -> Answer:
    if standing.gap:
        raise InputError(f"gap: the method {options.method!r} has none; 'branch-and-cut' has")
    known = None if standing.x is None else list(map(int, standing.x))

    def report(incumbent: Incumbent, bound: int) -> None:
        if incumbent.x is not None:
            standing.x = Rationals(incumbent.x)
            standing.cost = standing.cost_of(incumbent.objective(incumbent.target + 1))
        standing.raise_bound(standing.cost_of(incumbent.objective(bound)))

    return run(standing.model, options, deadline, standing.lazy, None, known, report)


def run(
    model: Model,
    options: Options,
    deadline: Deadline,
    lazy: Lazy | None,
    separate: Separate | None = None,
    known: Sequence[int] | None = None,
    report: Report | None = None,
) -> Answer:
    """`known` is a solution to start from."""
    start, incumbent = time.perf_counter(), Incumbent(as_binary(model), lazy)
    remainder, bound, cause = None, None, ""
    if known is not None:
        incumbent.adopt(known)
    try:
        incumbent.take_model_rows(Budget(deadline))
        if options.families:
            _add_valid_cuts(incumbent, options.families, deadline)
        _search(remainder := Remainder(incumbent, deadline, separate, report), options)
    except (LimitReached, MemoryError) as error:
        cause = limit_of(error).value
        least = remainder.bound if remainder else incumbent.least_cost
        bound = least if least <= incumbent.target else None
    is_exact = remainder is None or remainder.is_exact
    return _answer(
        incumbent,
        bound,
        start,
        exact=is_exact,
        cuts=tuple(map(CutoffCut._of, remainder.cuts if remainder else ())),
        rounds=remainder.rounds if remainder else 0,
        notes=(*[cause] * (bound is not None), *[RESTS_ON_HIGHS] * (not is_exact)),
    )


def _search(remainder: Remainder, options: Options) -> None:
    if options.method == "search-and-cut":
        search_and_cut(remainder, options.partition)
    elif options.method == "recursive":
        recursive(remainder)
    elif options.method == "optimized-cardinality":
        optimized_cardinality(remainder)
    else:
        frequency = options.frequency or default_frequency(remainder.incumbent.size)
        aggregated_cardinality(remainder, frequency)


def _add_valid_cuts(incumbent: Incumbent, families: list[str], deadline: Deadline) -> None:
    model, share = incumbent.model, deadline.part(VALID_CUT_SHARE)
    result = closure(model, None, families, share, rounds=VALID_CUT_ROUNDS, prove=False)
    assert result._evidence is not None
    for cut in result._evidence.useful_cuts():
        incumbent.rows.append(
            Cut._from_row(shortened(cut._row, model._arrays.variables, VALID_CUT_BITS))
        )


def _answer(incumbent: Incumbent, bound: int | None, start: float, **fields: Any) -> Answer:
    """Without a bound, no better solution than the incumbent is left."""
    objective = (
        None if incumbent.x is None else to_fraction(incumbent.objective(incumbent.target + 1))
    )
    status: Status = (
        "limit" if bound is not None else "infeasible" if objective is None else "optimal"
    )
    proved = objective if bound is None else to_fraction(incumbent.objective(bound))
    nothing = math.inf if incumbent.model.sense == "min" else -math.inf
    seconds = time.perf_counter() - start
    return Answer(
        status,
        objective,
        incumbent.x,
        nothing if proved is None else proved,
        seconds=seconds,
        **fields,
    )


def best_neighbour(
    model: Model,
    candidate: Iterable[Number],
    distance: int,
    time_limit: float | None = None,
    *,
    better_than: Number | None = None,
) -> Answer:
    """The best solution of a 0-1 model near a candidate, exactly.

    Parameters
    ----------
    model : Model
        A model whose variables are all binary.
    candidate : sequence of int
        A 0 or a 1 for each variable. It need not be a solution.
    distance : int
        The most variables in which a solution may differ from the candidate.
    time_limit : float, optional
        The most seconds that the call may take. By default there is no limit.
    better_than : number, optional
        Only solutions with a better objective value than this count.

    Returns
    -------
    Answer
        The best solution in the neighbourhood. The status and the bound speak of the neighbourhood
        alone.

    Raises
    ------
    InputError
        If the model or the candidate is not 0-1.

    Examples
    --------
    >>> model = Model([5, 4, 3], [[4, 3, 2]], row_upper=6, upper=1, integer=True, sense="max")
    >>> best_neighbour(model, [1, 1, 0], 1).x
    (1, 0, 0)
    """
    start, budget, model = time.perf_counter(), Budget(to_deadline(time_limit)), as_binary(model)
    given = to_exact(candidate, "candidate", model._arrays.width)
    if any(value not in (0, 1) for value in given):
        raise InputError("candidate: every value must be 0 or 1")
    incumbent = Incumbent(model)
    if better_than is not None:
        limit = int(math.ceil(incumbent.cost(to_rational(better_than, "better_than")))) - 1
        incumbent.target = min(incumbent.target, limit)
    if model._arrays.variables.is_empty:
        return _answer(incumbent, None, start)
    lower, upper = (
        each.floats().astype(np.intp) for each in (model._arrays.lower, model._arrays.upper)
    )
    point = np.clip(np.array(given, dtype=np.int64), lower, upper).tolist()
    forced = sum(old != new for old, new in zip(given, point, strict=True))
    roles = np.where(lower < upper, COUNTED, FIXED).astype(np.uint8)
    flips = min(to_count(distance, "distance"), len(point)) - forced
    try:
        incumbent.take_model_rows(budget)
        finished = Searcher(incumbent, budget).around(point, roles, None).search(flips, budget)
    except LimitReached:
        finished = False
    return _answer(incumbent, None if finished else incumbent.least_cost, start)
