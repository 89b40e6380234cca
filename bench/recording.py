"""Records separation and oracle problems from closures: python -m bench.recording"""

import itertools
import json
import math
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Any
from unittest import mock

import numpy as np

import knapcut as kc
from bench import models
from bench.data import expected, require_data
from bench.harness import RESULTS, Record, measure, parse_options
from knapcut._kernels.budget import Budget
from knapcut._knapsack import kernel
from knapcut._knapsack.face import Face
from knapcut._knapsack.repeated import RepeatedSeparator

SEPARATIONS_PER_MODEL = 8
ORACLES_PER_MODEL = 2
HARD_WORK = 300_000
"""As in the paper, a problem is hard if plain branch and bound needs long: here about 0.3 ms."""
MOST_WORK = 30_000_000
MOST_TRIED = 100
UNFINISHED = "harp2 markshare1 markshare2 mas74 mas76 mkc pk1 danoint arki001 qnet1 rout opt1217"
"""Small models on whose rows the paper's code did not finish."""


def _text(value: Any) -> str:
    return str(value if isinstance(value, float) else Fraction(value))


def knapsack_arguments(problem: Record) -> list[Any]:
    """Those of `Knapsack`, in ints where they are whole."""

    def number(text: str) -> Any:
        return float(text) if "inf" in text else Fraction(text) if "/" in text else int(text)

    weights, lower, upper = (
        list(map(number, problem[key])) for key in ("weights", "lower", "upper")
    )
    return [weights, number(problem["capacity"]), lower, upper, problem["integer"]]


def _describe(knapsack: kc.Knapsack, name: str) -> Record:
    lists = {"weights": knapsack.weights, "lower": knapsack.lower, "upper": knapsack.upper}
    texts = {key: list(map(_text, values)) for key, values in lists.items()}
    return texts | {
        "capacity": _text(knapsack.capacity),
        "integer": knapsack.integer,
        "model": name,
    }


def _oracle_problem(form: kernel.StandardKnapsack, profits: list[int], name: str) -> Record:
    """The knapsack, with its continuous variables on the scale of the others."""
    weights, lowers, uppers, capacity = form
    units = [max(weights) if weight == 1 else 1 for weight in weights]
    knapsack = kc.Knapsack(
        [weight * unit for weight, unit in zip(weights, units, strict=True)],
        capacity,
        [-math.inf if lower is None else 0 for lower in lowers],
        [
            math.inf if top is None else Fraction(top, u)
            for top, u in zip(uppers, units, strict=True)
        ],
        [unit == 1 for unit in units],
    )
    return _describe(knapsack, name) | {
        "profits": [p * u for p, u in zip(profits, units, strict=True)]
    }


def _feasible(knapsack: kc.Knapsack, x: Any) -> list[float]:
    """Nine decimals, rounded towards less weight, so that the row itself is not the answer."""
    whole, rises = np.abs(x - np.rint(x)) < 1e-9, np.array(knapsack.weights) > 0
    rounded = np.where(rises, np.floor(x * 1e9) - 1, np.ceil(x * 1e9) + 1) / 1e9
    bounds = (np.array(each, dtype=float) for each in (knapsack.lower, knapsack.upper))
    return list(np.clip(np.where(whole, np.rint(x), rounded), *bounds).tolist())


def record(name: str, rows: str, limit: float) -> Record:
    separations, objectives = [], []
    propose, lift = Face.propose, Face.lift
    separate = RepeatedSeparator.separate

    def spy_on_propose(face: Face, *arguments: Any) -> Any:
        proposal = propose(face, *arguments)
        if (
            proposal.status in ("cut", "limit")
            and proposal.distance > 1e-9
            and 1 in face.knapsack.weights
        ):
            objectives.append((face.knapsack, face.round(proposal.coefficients)))
        return proposal

    def spy_on_lift(face: Face, *arguments: Any, **options: Any) -> Any:
        """To maximize a lifted cut over its row is the last problem that lifting poses."""
        lifted, whole = lift(face, *arguments, **options), face.shape.knapsack
        if lifted and 1 in whole.weights:
            objectives.append((whole, lifted.coefficients))
        return lifted

    def spy_on_separate(separator: RepeatedSeparator, x: Any, *arguments: Any) -> Any:
        known = separator.known
        cut = separate(separator, x, *arguments)
        if separator.known is not known:  # the screens did not settle it
            separations.append((separator.knapsack, x))
        return cut

    with (
        mock.patch.object(Face, "propose", spy_on_propose),
        mock.patch.object(Face, "lift", spy_on_lift),
        mock.patch.object(RepeatedSeparator, "separate", spy_on_separate),
    ):
        kc.closure(models.load(name), rows, time_limit=limit, prove=False)

    def plain_work(objective: tuple[kernel.StandardKnapsack, list[int]]) -> int:
        budget = Budget(work=MOST_WORK)
        plain = {"dynamic_program": False, "domination": False, "reduced_cost_bounds": False}
        kernel.maximize(*objective, budget, **plain)
        return budget.spent - 60 * len(objective[1])  # less the work of sorting

    works = sorted(
        ((plain_work(each), k) for k, each in enumerate(objectives[-MOST_TRIED:])), reverse=True
    )
    hardest = [
        objectives[-MOST_TRIED:][k] for work, k in works[:ORACLES_PER_MODEL] if work >= HARD_WORK
    ]
    sample = Random(name).sample(separations, min(len(separations), SEPARATIONS_PER_MODEL))
    return {
        "oracles": [_oracle_problem(*each, name) for each in hardest],
        "separations": [
            _describe(k, name) | {"point": _feasible(k, x)}
            for k, x in sample
            if rows == "formulation"
        ],
    }


def path_of(kind: str) -> Path:
    return RESULTS / f"{kind}.json"


def recorded(kind: str) -> list[Record]:
    if not path_of(kind).exists():
        raise SystemExit("Run python -m bench.recording first.")
    return list(json.loads(path_of(kind).read_text()))


def main() -> None:
    options, data = parse_options(__doc__), require_data()
    tables = {
        "formulation_closure": "formulation",
        "assignment_closure": "formulation",
        "tableau_closure": "tableau",
    }
    calls = [
        ("recording.record", name, rows, options.limit or 1.5)
        for table, rows in tables.items()
        for name in expected(data, table)
    ]
    for name, rows in itertools.product(UNFINISHED.split(), ("formulation", "tableau")):
        calls.append(("recording.record", name, rows, options.limit or 1.5))
    records = measure(list(dict.fromkeys(calls)), options)
    for kind in ("oracles", "separations"):
        problems = [problem for each in records for problem in each[kind]]
        path_of(kind).write_text(json.dumps(problems))
        print(f"{len(problems)} {kind} in {path_of(kind)}")


if __name__ == "__main__":
    main()
