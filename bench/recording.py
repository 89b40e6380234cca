"""Records separation and oracle problems from closures: python -m bench.recording"""

import itertools
import json
from fractions import Fraction
from random import Random
from typing import Any
from unittest import mock

import numpy as np

import knapcut as kc
from bench import models
from bench.data import expected, require_data
from bench.harness import Record, measure, parse_options
from bench.recorded import path_of
from knapcut._core.numbers import Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._kernels.sets.separator import Search
from knapcut._sets.engine import Knapsacks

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


def _describe(knapsack: kc.Knapsack, name: str) -> Record:
    lists = {"weights": knapsack.weights, "lower": knapsack.lower, "upper": knapsack.upper}
    texts = {key: list(map(_text, values)) for key, values in lists.items()}
    return texts | {
        "capacity": _text(knapsack.capacity),
        "integer": knapsack.integer,
        "model": name,
    }


def _to_knapsack(row: KnapsackRow) -> kc.Knapsack:
    variables = row.variables
    return kc.Knapsack(
        row.weights, row.capacity, variables.lower, variables.upper, variables.integer
    )


def _plain_work(objective: tuple[KnapsackRow, list[int]]) -> int:
    (row, profits), budget = objective, Budget(work=MOST_WORK)
    workspace.maximize(row, Rationals(profits), None, Search.TREE, budget)
    return budget.spent - 60 * len(profits)  # less the work of sorting


def _feasible(knapsack: kc.Knapsack, x: Any) -> list[float]:
    """Nine decimals, rounded towards less weight, so that the row itself is not the answer."""
    whole, rises = np.abs(x - np.rint(x)) < 1e-9, np.array(knapsack.weights) > 0
    rounded = np.where(rises, np.floor(x * 1e9) - 1, np.ceil(x * 1e9) + 1) / 1e9
    bounds = (np.array(each, dtype=float) for each in (knapsack.lower, knapsack.upper))
    return list(np.clip(np.where(whole, np.rint(x), rounded), *bounds).tolist())


def _is_fractional(engine: Any, number: int, x: Any) -> bool:
    row, places = engine.knapsack(number)
    return bool((np.abs(x[places] - np.rint(x[places])) > 1e-6)[row.variables.integer].any())


def record(name: str, rows: str, limit: float) -> Record:
    """To maximize a lifted cut over its row is the last problem that lifting poses."""
    separations, objectives, separate = [], [], Knapsacks.separate

    def spy(knapsacks: Knapsacks, point: Any, *arguments: Any) -> Any:
        engine, found = knapsacks.engine, separate(knapsacks, point, *arguments)
        separations.extend((engine, number, point) for number in engine.near(point))
        for number, cut in found.cuts:
            row, places = engine.knapsack(number)
            if not row.variables.integer.all():
                profits = kc.Cut._from_row(cut).coefficients
                is_local = engine.source(number)[0] < 0
                objectives.append(
                    (row, list(profits) if is_local else [profits[j] for j in places])
                )
        return found

    with mock.patch.object(Knapsacks, "separate", spy):
        kc.closure(models.load(name), rows, time_limit=limit, prove=False)
    works = [(_plain_work(each), each) for each in objectives[-MOST_TRIED:]]
    hardest = sorted(works, key=lambda pair: -pair[0])[:ORACLES_PER_MODEL]
    separations = [each for each in separations if _is_fractional(*each)]
    count = min(len(separations), SEPARATIONS_PER_MODEL) * (rows == "formulation")
    sample = [(*e.knapsack(number), x) for e, number, x in Random(name).sample(separations, count)]
    return {
        "oracles": [
            _describe(_to_knapsack(row), name) | {"profits": profits}
            for work, (row, profits) in hardest
            if work >= HARD_WORK
        ],
        "separations": [
            _describe(knapsack := _to_knapsack(row), name)
            | {"point": _feasible(knapsack, x[places])}
            for row, places, x in sample
        ],
    }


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
