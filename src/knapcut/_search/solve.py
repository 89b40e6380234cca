"""The public call: checks its arguments, picks a method, runs it, and reports."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Literal, TypeAlias

from knapcut._closure.registry import listed, make_families
from knapcut._core.errors import InputError, LimitReached, limit_of
from knapcut._core.numbers import (
    Number,
    Rationals,
    to_choice,
    to_count,
    to_deadline,
    to_flag,
    to_fraction,
    to_public_bound,
    to_rational,
    to_vector,
)
from knapcut._families.user import Separator
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.core.conversion import to_public_vector
from knapcut._lp.near_miss import near_miss_notes
from knapcut._model import Model, require_model
from knapcut._search import papers
from knapcut._search.few_rows import has_few_rows
from knapcut._search.lagrangian.packing import Packing
from knapcut._search.lagrangian.solve import Lagrangian, typical_packing
from knapcut._search.lagrangian.structure import NoStructure, find_structure
from knapcut._search.lazy import Lazy
from knapcut._search.papers import PAPER_METHODS, PaperMethod
from knapcut._search.result import Answer, SearchProgress, Status
from knapcut._search.standing import Gap, Standing
from knapcut._search.tree.completion import Completion
from knapcut._search.tree.root import Unbounded
from knapcut._search.tree.solve import BranchAndCut

Method: TypeAlias = Literal["auto", "branch-and-cut", "lagrangian"] | PaperMethod
METHODS: tuple[Method, ...] = ("auto", "branch-and-cut", "lagrangian", *PAPER_METHODS)
GAP_REACHED = "the gap was reached"
NEAR_MISS_SHARE, NEAR_MISS_SECONDS = 0.1, 0.2
"""The search for a better point that misses by a hair gets this share of the time that the optimum
took, or this many seconds if that is more."""


def solve(
    model: Model,
    method: Method = "auto",
    time_limit: float | Deadline | None = None,
    *,
    gap: Number = 0,
    absolute_gap: Number = 0,
    start: Iterable[Number] | None = None,
    threads: int = 1,
    progress: Callable[[SearchProgress], object] | None = None,
    cuts: str | Separator | Iterable[str | Separator] = (),
    lazy: Lazy | None = None,
    frequency: int | None = None,
    partition: bool = True,
) -> Answer:
    """Solves a linear model exactly.

    Parameters
    ----------
    model : Model
        The model to solve. Its variables may be integer or continuous.
    method : str
        "auto", "branch-and-cut", "lagrangian"; or for 0-1 models "search-and-cut", "recursive",
        "optimized-cardinality" or "aggregated-cardinality".
    time_limit : float, optional
        The most seconds that the call may take. By default there is no limit.
    gap : number
        The search stops once the bound is within this share of the objective value.
    absolute_gap : number
        The search also stops once the bound is within this distance of the objective value.
    start : sequence of numbers, optional
        A solution to begin with.
    threads : int
        The number of threads for the Lagrangian search, and for separation.
    progress : callable, optional
        A function that is called with a `SearchProgress` now and then.
    cuts : str, Separator, or a list of those
        Cut families that the root uses beside its own.
    lazy : callable, optional
        A function that is called with each candidate solution. It returns the further constraints
        that the candidate violates, each as a `Cut`.
    frequency : int, optional
        The number of LP solutions whose regions "aggregated-cardinality" joins: K in Oğuz's paper.
    partition : bool
        Whether "search-and-cut" partitions the variables, by the set T of Oğuz's paper.

    Returns
    -------
    Answer
        The best solution and a valid bound, at a limit too.

    Raises
    ------
    InputError
        If the method does not apply to the model, or for another bad argument.

    Examples
    --------
    >>> model = Model([5, 4, 3], [[4, 3, 2]], row_upper=6, upper=1, integer=True, sense="max")
    >>> answer = solve(model)
    >>> answer.status, answer.objective, answer.x
    ('optimal', Fraction(8, 1), (1, 0, 1))
    """
    for name, function in (("lazy", lazy), ("progress", progress)):
        if function is not None and not callable(function):
            raise InputError(f"{name}: expected a function, got {type(function).__name__}")
    deadline = to_deadline(time_limit)
    require_model(model)
    if (share := to_rational(gap, "gap")) < 0:
        raise InputError(f"gap: expected a share of at least 0, got {share}")
    if (distance := to_rational(absolute_gap, "absolute_gap")) < 0:
        raise InputError(f"absolute_gap: expected a distance of at least 0, got {distance}")
    standing = Standing(model, Gap(share, distance), lazy, progress)
    return solve_from(standing, method, deadline, threads, start, cuts, frequency, partition)


def solve_from(
    standing: Standing,
    method: Method,
    deadline: Deadline,
    threads: int,
    start: Iterable[Number] | None = None,
    cuts: str | Separator | Iterable[str | Separator] = (),
    frequency: int | None = None,
    partition: bool = True,
) -> Answer:
    """Does the work of `solve`. The standing has the model, the gap and any limit on nodes."""
    method, packing, model = to_choice(method, "method", METHODS), None, standing.model
    threads, families = to_count(threads, "threads", least=1), listed(cuts, "cuts")
    if method == "auto":
        method, packing = _choose(
            standing, families, frequency, to_flag(partition, "partition"), deadline
        )
    notes = [] if start is None else _start_from(standing, start, deadline)
    if method in PAPER_METHODS:
        options = papers.Options.checked(method, frequency, partition, families)
        with standing.ledger.timing(method):
            answer = papers.run_from(standing, options, deadline)
    elif method == "lagrangian":
        with standing.ledger.timing(method):
            answer = _lagrangian(standing, packing, families, deadline, threads)
    else:
        answer = _branch_and_cut(standing, families, deadline, threads)
    if standing.lazy is None:
        notes += _near_miss_notes(answer, standing, deadline)
    seconds = time.perf_counter() - standing.start
    return replace(
        answer,
        method=method,
        notes=(*answer.notes, *model._notes, *notes),
        seconds=seconds,
        statistics=standing.ledger.statistics(seconds, answer.cuts or standing.root_cuts),
        _model=None if standing.lazy else model,
    )


def _choose(
    standing: Standing, families: list[Any], frequency: object, partition: bool, deadline: Deadline
) -> tuple[Method, Packing | None]:
    if frequency is not None or not partition:
        return "aggregated-cardinality" if partition else "search-and-cut", None
    if standing.lazy or families:
        return "branch-and-cut", None
    if packing := typical_packing(standing, deadline):
        return "lagrangian", packing
    if not standing.gap and has_few_rows(standing.model._arrays):
        return "aggregated-cardinality", None
    return "branch-and-cut", None


def _lagrangian(
    standing: Standing,
    packing: Packing | None,
    families: list[Any],
    deadline: Deadline,
    threads: int,
) -> Answer:
    def search() -> None:
        found = packing or _packing(standing, families, deadline)
        Lagrangian(found, standing, deadline, threads).solve()

    return _run(standing, search)


def _packing(standing: Standing, families: list[Any], deadline: Deadline) -> Packing:
    if standing.lazy or families:
        raise InputError(
            "method: 'lagrangian' takes neither `lazy` nor `cuts`; 'branch-and-cut' does"
        )
    try:
        return Packing(find_structure(standing.model._arrays, deadline), standing)
    except NoStructure as reason:
        raise InputError(
            f"method: 'lagrangian' does not apply to the model, since {reason}"
        ) from None


def _start_from(standing: Standing, start: Iterable[Number], deadline: Deadline) -> list[str]:
    """Another solver's solution has rounding errors, so it may stand for one nearby."""
    point = to_vector(start, "start", standing.model._arrays.width)
    if standing.offer(point) or Completion(standing, deadline).offer(point.floats()):
        return []
    return ["the starting point was not used, since no solution was found there"]


def _near_miss_notes(answer: Answer, standing: Standing, deadline: Deadline) -> list[str]:
    if answer.status == "infeasible":
        return near_miss_notes(standing.model, deadline, None, standing.turned_down)
    if answer.x is None:
        return []
    seconds = max(NEAR_MISS_SHARE * (time.perf_counter() - standing.start), NEAR_MISS_SECONDS)
    deadline = deadline.within(seconds if answer.status == "optimal" else 0)
    return near_miss_notes(standing.model, deadline, Rationals(answer.x), standing.turned_down)


def _branch_and_cut(
    standing: Standing, families: list[Any], deadline: Deadline, threads: int
) -> Answer:
    search = BranchAndCut(standing, make_families(families, True), deadline, threads)
    try:
        return replace(_run(standing, search.solve), _root_work=search.root_work)
    except Unbounded as relaxation:
        ray = to_public_vector(relaxation.ray)
    if standing.lazy:
        raise InputError("lazy: the model's own LP relaxation is unbounded, so give it bounds")
    # With rational data, such a model is unbounded if it has any solution.
    model, endless = standing.model, -standing.model._sign * math.inf
    without_costs = model._replace(objective=Rationals.full(model._arrays.width, 0))
    anything = Standing(without_costs, node_limit=standing.node_limit)
    if standing.x is not None:
        anything.offer(standing.x)
    answer = _branch_and_cut(anything, [], deadline, threads)
    if answer.x is None:
        return replace(answer, _ray=ray, bound=endless if answer.status == "limit" else -endless)
    return Answer("unbounded", None, None, endless, nodes=answer.nodes, _point=answer.x, _ray=ray)


def _run(standing: Standing, search: Callable[[], None]) -> Answer:
    cause = GAP_REACHED
    try:
        search()
    except (LimitReached, MemoryError) as error:
        cause = limit_of(error).value
    bound = min(standing.bound, standing.cost)
    status: Status = (
        "limit" if bound < standing.cost else "infeasible" if standing.x is None else "optimal"
    )
    standing.report(at_once=True)
    return Answer(
        status,
        None if standing.x is None else to_fraction(standing.objective(standing.cost)),
        None if standing.x is None else to_public_vector(standing.x),
        to_public_bound(standing.objective(bound)),
        notes=(cause,) * (status == "limit"),
        nodes=standing.nodes,
    )
