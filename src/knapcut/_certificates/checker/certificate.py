"""Follows a certificate step by step."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from knapcut._certificates.checker import cuts, probing, witness
from knapcut._certificates.checker.decomposition import DecomposedRules
from knapcut._certificates.checker.problem import (
    Clock,
    Form,
    Number,
    Problem,
    Rejected,
    Undecided,
    Variable,
    number,
    require,
)
from knapcut._certificates.checker.search import Goal, LinearRules, Search

Claim: TypeAlias = Literal["bound", "closure", "optimum", "infeasible", "unbounded"]

CUT_RULES = {
    "row": cuts.check_row_cut,
    "probing": probing.check_probing_cut,
    "clique": probing.check_clique_cut,
    "enumeration": cuts.check_enumeration_cut,
    "cardinality": cuts.check_cardinality_cut,
}


@contextmanager
def _step(name: str) -> Iterator[None]:
    try:
        yield
    except (Rejected, Undecided) as reason:
        raise type(reason)(f"{name}: {reason}") from None
    except MemoryError:
        raise Undecided(f"{name}: the memory ran out") from None
    except KeyError as field:
        raise Rejected(f"{name}: the field {field} is missing") from None
    except (TypeError, ValueError, AttributeError, IndexError, ArithmeticError):
        raise Rejected(f"{name}: it is malformed") from None


def check(
    model: Any, certificate: Any, seconds: float, steps: Iterable[Any] | None = None
) -> tuple[Claim, Number | None]:
    """What the certificate proves, and its bound in the model's sense. That of a search has steps.

    Raises Rejected, or Undecided.
    """
    with _step("the model"):
        problem = Problem(model, Clock(seconds))
        require(certificate["model"] == problem.digest(), "the certificate is for another one")
    if steps is not None:
        return _check_search(problem, certificate, steps)
    with _step("the claim"):
        claim, entries = certificate["claim"], list(certificate["cuts"])
        require(claim in ("bound", "closure", "optimum", "infeasible"), "it is unknown")
        bound = None if claim == "infeasible" else problem.sign * number(certificate["bound"])
    if certificate.get("cutoff") is not None:
        with _step("the cutoff"):
            cutoff = problem.sign * number(certificate["cutoff"])
            require(bound is not None and bound <= cutoff, "the bound must not pass it")
            require(claim != "closure", "a closure has none")
            problem.variables["objective"] = Variable(None, cutoff - problem.offset, False)
    with _step("the rank"):
        rank = certificate.get("rank")
        require(rank is None or (rank == 1 and certificate.get("cutoff") is None), "it is unknown")
    hulls = None
    if claim in ("closure", "optimum"):
        with _step("the point"):
            hulls = _check_witness(problem, certificate["witness"], claim, bound)
    for place, entry in enumerate(entries):
        with _step(f"cut c{place}"):
            _check_cut(problem, f"c{place}", entry, hulls, rank == 1)
    with _step("the bound"):
        _check_bound(problem, certificate, bound)
    return claim, None if bound is None else problem.sign * bound


def _check_search(
    problem: Problem, heading: Any, steps: Iterable[Any]
) -> tuple[Claim, Number | None]:
    with _step("the claim"):
        claim = heading["claim"]
        require(claim in ("bound", "optimum", "infeasible", "unbounded"), "it is unknown")
        has_bound = claim in ("bound", "optimum")
        bound = problem.sign * number(heading["bound"]) if has_bound else None
    if claim == "unbounded":
        with _step("the point"):
            point = witness.read_point(problem, heading["witness"])
            require(witness.is_whole(problem, point, range(problem.size)), "it is not whole")
            witness.check_ray(problem, heading["witness"])
        return claim, None
    if claim == "optimum":
        with _step("the point"):
            _check_witness(problem, heading["witness"], claim, bound)
    with _step("the decomposition"):
        goal, given = Goal(problem, bound), heading.get("decomposition")
        rules = (
            LinearRules(problem, goal) if given is None else DecomposedRules(problem, goal, given)
        )
    problem.variables["objective"] = Variable(None, goal.cutoff, False)
    search, cut_count = None, 0
    for line, step in enumerate(steps, 2):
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
    return claim, None if bound is None else problem.sign * bound


def _check_witness(
    problem: Problem, given: Any, claim: Claim, bound: Number | None
) -> set[Any] | None:
    """Returns the sums of rows that a closure's cuts may come from; "formulation" is any row."""
    point = witness.read_point(problem, given)
    require(point["objective"] + problem.offset == bound, "it does not attain the bound")
    if claim == "optimum":
        require(witness.is_whole(problem, point, range(problem.size)), "it is not whole")
        return None
    for name in problem.rows:
        problem.variables[name] = problem.variables[name]._replace(integer=False)
    hulls: set[Any] = set()
    if "formulation" in given:
        witness.check_formulation(problem, point, given["formulation"])
        hulls.add("formulation")
    for entry in given.get("sums", []):
        multipliers = problem.form(entry["multipliers"], str)
        witness.check_combination(problem, point, problem.identity(multipliers), 0, entry)
        hulls.add(witness.direction(multipliers))
    return hulls


def _check_cut(
    problem: Problem, name: str, entry: Any, hulls: set[Any] | None, is_split: bool
) -> None:
    cut, rhs, origin = problem.form(entry["terms"], int), number(entry["rhs"]), entry["origin"]
    require(
        all(value and type(value) is int for value in cut.values()), "a coefficient is not whole"
    )
    require(type(rhs) is int, "its right-hand side is not whole")
    require(origin["kind"] in CUT_RULES, "its kind is unknown")
    if hulls is not None:
        multipliers = problem.form(origin["multipliers"], str) if origin["kind"] == "row" else None
        require(
            multipliers is not None and _is_of_hull(multipliers, origin, hulls),
            "it is not from one of the closure's rows",
        )
    require(not is_split or _is_split_of_model(origin), "it is no split cut of the model")
    CUT_RULES[origin["kind"]](problem, cut, rhs, origin)
    problem.add(name, cut, None, rhs)
    if hulls is None and not is_split and len(cut) == 1:
        [(column, value)] = cut.items()
        end = Fraction(rhs, value)
        problem.tighten(column, *((None, end) if value > 0 else (end, None)))


def _is_split_of_model(origin: Any) -> bool:
    """Or it follows from the bounds alone."""
    if origin["kind"] != "row" or origin.get("activities"):
        return False
    if not origin["multipliers"]:
        return True
    is_split = "scale" in origin and origin["rounding"]["function"] in ("floor", "mir")
    return is_split and all(str(key).startswith("r") for key, _ in origin["multipliers"])


def _is_of_hull(multipliers: Form, origin: Any, hulls: set[Any]) -> bool:
    is_plain = all(str(key).startswith("r") for key in multipliers) and len(multipliers) <= 1
    if is_plain and not origin.get("activities") and (not multipliers or "formulation" in hulls):
        return True
    activities = {key for key, _ in origin.get("activities", [])}
    return witness.direction(multipliers) in hulls and activities <= multipliers.keys()


def _check_bound(problem: Problem, certificate: Any, bound: Number | None) -> None:
    """The objective equals itself minus the identity of the multipliers, whose minimum over the
    bounds is a bound. Without the objective, a positive minimum is a contradiction.
    """
    if any(variable.is_empty() for variable in problem.variables.values()):
        return
    identity = problem.identity(problem.form(certificate["multipliers"], str))
    reduced = {key: -value for key, value in identity.items()}
    if (least := problem.least(reduced)) is not None and least > 0:
        return
    require(bound is not None, "the multipliers give no contradiction")
    for j, cost in problem.forms["objective"].items():
        reduced[j] = reduced.get(j, 0) + cost
    least = problem.least(reduced)
    require(
        least is not None and bound is not None and least + problem.offset >= bound,
        "the multipliers do not prove it",
    )
