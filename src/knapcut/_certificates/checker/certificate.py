"""Follows a certificate step by step."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from knapcut._certificates.checker import cuts, groups, probing, witness
from knapcut._certificates.checker.clock import Clock, Number, Undecided
from knapcut._certificates.checker.decomposition import DecomposedRules
from knapcut._certificates.checker.problem import (
    ModelData,
    Problem,
    Rejected,
    Variable,
    is_row,
    require,
)
from knapcut._certificates.checker.search import Goal, LinearRules, Search

Claim: TypeAlias = Literal["bound", "closure", "optimum", "infeasible", "unbounded"]
Steps: TypeAlias = Iterable[tuple[int, Any]]
"""The steps of a search, each with the number of its line."""

CUT_RULES = {
    "row": cuts.check_row_cut,
    "gub": groups.check_gub_cut,
    "probing": probing.check_probing_cut,
    "clique": probing.check_clique_cut,
    "enumeration": cuts.check_enumeration_cut,
    "cardinality": cuts.check_cardinality_cut,
}
CLOSURE_FIELDS = "cutoff", "rank", "cuts", "multipliers"
SEARCH_FIELDS = "search", "decomposition"


class Proved(NamedTuple):
    """All that the checker has established. A verdict may say no more than this."""

    claim: Claim
    bound: Number | None = None
    """The bound in the model's own sense, unless the model is infeasible or unbounded."""
    is_maximized: bool = False
    has_rank_one: bool = False
    """Whether the bound follows from split cuts of the model's own rows."""
    has_rounded_bounds: bool = False
    """Whether those cuts may rest on bounds of integer variables that were rounded first."""
    covers_formulation: bool = False
    """Whether the closure is over every side of every row."""
    sum_count: int = 0
    """The number of different sums of rows that the closure is over."""
    gub_count: int = 0
    """The number of different knapsacks with at-most-one rows that the closure is over."""


@contextmanager
def _step(name: str) -> Iterator[None]:
    try:
        yield
    except (Rejected, Undecided) as reason:
        raise type(reason)(f"{name}: {reason}") from None
    except KeyError as field:
        raise Rejected(f"{name}: the field {field} is missing") from None
    except (TypeError, ValueError, AttributeError, IndexError, ArithmeticError):
        raise Rejected(f"{name}: it is malformed") from None


def check(model: ModelData, certificate: Any, steps: Steps | None, clock: Clock) -> Proved:
    """What the certificate proves. Only that of a search has steps.

    Raises Rejected, Undecided or MemoryError.
    """
    with _step("the model"):
        problem = Problem(model, clock)
        require(certificate["model"] == problem.digest(), "the certificate is for another one")
    kind, foreign = ("closure", SEARCH_FIELDS) if steps is None else ("search", CLOSURE_FIELDS)
    for name in foreign:
        with _step(f"the field {name!r}"):
            require(certificate.get(name) is None, f"the certificate of a {kind} has none")
    if steps is None:
        return _check_closure(problem, certificate)
    return _check_search(problem, certificate, steps)


def _read_claim(
    problem: Problem, certificate: Any, claims: tuple[Claim, ...]
) -> tuple[Claim, Number | None]:
    """The claim, and its bound on the objective as that is minimized."""
    with _step("the claim"):
        require((claim := certificate["claim"]) in claims, "it is unknown")
        has_bound = claim not in ("infeasible", "unbounded")
        return claim, problem.sign * problem.number(certificate["bound"]) if has_bound else None


def _proved(problem: Problem, claim: Claim, bound: Number | None) -> Proved:
    return Proved(claim, None if bound is None else problem.sign * bound, problem.sign < 0)


def _check_closure(problem: Problem, certificate: Any) -> Proved:
    claim, bound = _read_claim(problem, certificate, ("bound", "closure", "optimum", "infeasible"))
    if has_cutoff := certificate.get("cutoff") is not None:
        with _step("the cutoff"):
            cutoff = problem.sign * problem.number(certificate["cutoff"])
            require(bound is not None and bound <= cutoff, "the bound must not pass it")
            require(claim != "closure", "a closure has none")
            limit = problem.clock.watch(cutoff - problem.offset)
            problem.variables["objective"] = Variable(None, limit, False)
    if is_split := (rank := certificate.get("rank")) is not None:
        with _step("the rank"):
            require(type(rank) is int and rank == 1, "it is unknown")
            require(not has_cutoff, "it does not go with a cutoff")
    hulls = None
    with _step("the point"):
        if claim == "optimum":
            witness.check_solution(problem, certificate["witness"], bound)
        elif claim == "closure":
            hulls = witness.check_hulls(problem, certificate["witness"], bound)
    with _step("the cuts"):
        require(type(entries := certificate["cuts"]) is list, "they are no list")
    for place, entry in enumerate(entries):
        with _step(f"cut c{place}"):
            _check_cut(problem, f"c{place}", entry, hulls, is_split)
    with _step("the bound"):
        _check_bound(problem, certificate, bound)
    return _proved(problem, claim, bound)._replace(
        has_rank_one=is_split,
        has_rounded_bounds=problem.has_rounded_bounds,
        covers_formulation=hulls is not None and hulls.has_formulation,
        sum_count=0 if hulls is None else len(hulls.sums),
        gub_count=0 if hulls is None else len(hulls.with_groups),
    )


def _check_search(problem: Problem, heading: Any, steps: Steps) -> Proved:
    claim, bound = _read_claim(problem, heading, ("bound", "optimum", "infeasible", "unbounded"))
    with _step("the point"):
        if claim in ("optimum", "unbounded"):
            witness.check_solution(problem, heading["witness"], bound)
        if claim == "unbounded":
            witness.check_ray(problem, heading["witness"])
    if claim == "unbounded":
        for line, _ in steps:
            raise Rejected(f"line {line}: the proof of an unbounded model has no steps")
    else:
        _follow_search(problem, heading.get("decomposition"), bound, steps)
    return _proved(problem, claim, bound)


def _follow_search(
    problem: Problem, decomposition: Any, bound: Number | None, steps: Steps
) -> None:
    with _step("the decomposition"):
        goal = Goal(problem, bound)
        rules = (
            LinearRules(problem, goal)
            if decomposition is None
            else DecomposedRules(problem, goal, decomposition)
        )
    problem.variables["objective"] = Variable(None, goal.cutoff, False)
    search, cut_count = None, 0
    for line, step in steps:
        with _step(f"line {line}"):
            kind, *fields = step
            if kind == "cut":
                [entry] = fields
                _check_cut(problem, f"c{cut_count}", entry, None, False)
                cut_count += 1
            else:
                search = search or Search(problem, rules)
                search.take(kind, fields)
    with _step("the search"):
        require(search and not search.nodes, "it ends while nodes are open")


def _check_cut(
    problem: Problem, name: str, entry: Any, hulls: witness.Hulls | None, is_split: bool
) -> None:
    problem.clock.check()
    cut, rhs = problem.form(entry["terms"], int), problem.number(entry["rhs"])
    origin, coefficients = entry["origin"], problem.clock.paced(cut.values())
    require(
        all(value and type(value) is int for value in coefficients), "a coefficient is not whole"
    )
    require(type(rhs) is int, "its right-hand side is not whole")
    require(origin["kind"] in CUT_RULES, "its kind is unknown")
    require(
        hulls is None or _is_of_hull(problem, origin, hulls),
        "it is not from one of the closure's rows",
    )
    require(not is_split or _is_split_of_model(problem, origin), "it is no split cut of the model")
    CUT_RULES[origin["kind"]](problem, cut, rhs, origin)
    problem.add(name, cut, None, rhs)
    if hulls is None and not is_split and len(cut) == 1:
        [(column, value)] = cut.items()
        end = Fraction(rhs, value)
        problem.tighten(column, *((None, end) if value > 0 else (end, None)))


def _is_split_of_model(problem: Problem, origin: Any) -> bool:
    """Or it follows from the bounds alone."""
    if origin["kind"] != "row" or origin.get("activities"):
        return False
    if not origin["multipliers"]:
        return True
    is_split = "scale" in origin and origin["rounding"]["function"] in ("floor", "mir")
    names = (problem.key(name, str) for name, _ in problem.clock.paced(origin["multipliers"]))
    return is_split and all(map(is_row, names))


def _is_of_hull(problem: Problem, origin: Any, hulls: witness.Hulls) -> bool:
    """Or it follows from the bounds alone."""
    if origin["kind"] == "gub":
        return groups.read_knapsack(problem, origin).identity in hulls.with_groups
    if origin["kind"] != "row":
        return False
    multipliers = problem.form(origin["multipliers"], str)
    activities = problem.form(origin.get("activities", []), str)
    is_plain = len(multipliers) <= 1 and all(map(is_row, multipliers)) and not activities
    if is_plain and (not multipliers or hulls.has_formulation):
        return True
    is_listed = witness.direction(problem, multipliers) in hulls.sums
    return is_listed and activities.keys() <= multipliers.keys()


def _check_bound(problem: Problem, certificate: Any, bound: Number | None) -> None:
    """The objective equals itself minus the identity of the multipliers, whose minimum over the
    bounds is a bound. Without the objective, a positive minimum is a contradiction.
    """
    if problem.is_empty():
        return
    multipliers = problem.form(certificate["multipliers"], str)
    reduced = problem.identity(problem.times(-1, multipliers))
    if (least := problem.least(reduced)) is not None and least > 0:
        return
    require(bound is not None, "the multipliers give no contradiction")
    problem.add_multiple(reduced, 1, problem.forms["objective"])
    least = problem.least(reduced)
    require(
        least is not None and bound is not None and least + problem.offset >= bound,
        "the multipliers do not prove it",
    )
