"""This tree beside another build of knapcut, on the same inputs: python -m bench.release PART

KNAPCUT_RELEASE names the Python of the other build's environment. Only public calls are used.
The part `combo` needs the build that `expected/combo.csv` was measured with.
"""

import argparse
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from random import Random
from typing import Any

import numpy as np

import knapcut as kc
from bench import closures, models
from bench.data import expected, require_data
from bench.harness import (
    Record,
    geometric_mean,
    load_highs,
    measure,
    parse_options,
    print_table,
    require,
    timed,
)
from bench.knapsack_files import problems
from bench.recorded import knapsack_arguments, recorded

PARTS = (
    "maximize",
    "combo",
    "pricing",
    "separate",
    "many-fractional",
    "float-separator",
    "formulation",
    "assignment",
    "nodes",
)
REPEAT_SECONDS = 0.005
LIMIT = 2
LENGTHS = (10, 30, 100, 300, 1000)
ITEMS = (20, 50, 100, 200, 500, 1000, 2000, 5000, 10000)
CLASSES = (1, 2, 3, 4, 5, 6, 9, 11, 12, 13, 14, 15, 16)
FRACTIONAL = (1, 2, 4, 8)
MANY_FRACTIONAL = (15, 20), (20, 30), (30, 40), (45, 50), (60, 60), (20, 200), (60, 200)
TREES, SEARCH_SECONDS = ("stein45", "misc07", "pk1", "mas76", "bell3a"), 10
ASSIGNMENT_MODELS = ("c05100", "c10200", "d10100", "d20200", "e20100")


def random_rows(
    length: int, fractionals: Sequence[int] = FRACTIONAL * 10
) -> Iterator[tuple[list[Any], Any]]:
    """Points like those of an LP: on the row, with most variables at a bound."""
    random = Random(length)
    for fractional in fractionals:
        weights = np.array(
            [random.randint(1, 100 if fractional % 4 else 1000) for _ in range(length)]
        )
        x = np.array([float(random.random() < 0.3) for _ in weights])
        chosen = random.sample(range(length), fractional)
        x[chosen] = [random.uniform(0.1, 0.9) for _ in chosen]
        capacity = math.floor(weights @ x)
        x[chosen] *= 1 - (weights @ x - capacity + 1e-9) / (weights[chosen] @ x[chosen])
        yield [weights, capacity], x


def recorded_rows() -> Iterator[tuple[list[Any], Any]]:
    for problem in recorded("separations"):
        weights, capacity, lower, upper, integer = knapsack_arguments(problem)
        if LENGTHS[0] <= len(weights) <= LENGTHS[-1]:
            arrays = [
                np.array(each, dtype=float) for each in (weights, lower, upper, problem["point"])
            ]
            yield [arrays[0], float(capacity), *arrays[1:3], np.array(integer)], arrays[3]


def separate(length: int, fractionals: Sequence[int] = FRACTIONAL * 10) -> Record:
    """A length of 0 stands for the recorded rows."""
    statuses, times = [], []
    for arguments, x in random_rows(length, fractionals) if length else recorded_rows():
        found, seconds = timed(lambda: kc.Knapsack(*arguments).separate(x, LIMIT), REPEAT_SECONDS)
        if found.cut:
            require(found.cut.violation(x) > 0, "a cut is not violated")
        statuses.append(found.status)
        times.append(seconds)
    return {"seconds": geometric_mean(times), "answers": statuses}


def maximize(pattern: str, reads_x: bool = True) -> Record:
    """Some of Pisinger's problems, from NumPy arrays."""
    times = {}
    for each in problems(require_data(), "pisinger", pattern):
        weights, profits = np.array(each.weights), np.array(each.profits)

        def solve() -> kc.Maximum:
            return kc.Knapsack(weights, each.capacity).maximize(profits)

        require(solve().value == each.optimum, each.name)
        times[each.name] = timed((lambda: solve().x) if reads_x else solve, REPEAT_SECONDS)[1]
    return {"seconds": geometric_mean(times.values()), "answers": list(times), "times": times}


def beside_combo(options: argparse.Namespace, python: str) -> None:
    """The table has the other build's time without `x`. Ours is for the call with `x` read."""
    table, ratios = expected(require_data(), "combo"), defaultdict(list)
    for kind in CLASSES:
        pattern = f"knapPI_{kind}_*"
        [ours] = measure([("release.maximize", pattern)], options)
        [theirs] = measure([("release.maximize", pattern, False)], options, python)
        for name, seconds in ours["times"].items():
            known = max(float(table[name]["time_over_combo"]), 0.005)  # it has two places
            ratios[kind].append(known * seconds / theirs["times"][name])
    ratios["all"] = [ratio for kind in CLASSES for ratio in ratios[kind]]
    rows = [[kind, len(each), geometric_mean(each)] for kind, each in ratios.items()]
    print_table("type|files|time over COMBO's", rows)


def price(items: int, noise: float) -> Record:
    """As in column generation: one knapsack, ever new float profits, and `x` is read."""
    random = np.random.default_rng(items)
    weights = random.integers(1, 1000, items)
    knapsack, points, times = kc.Knapsack(weights, int(weights.sum()) // 4), [], []
    for _ in range(300):
        profits = weights / 1000 * (1 + noise * random.normal(size=items))
        x, seconds = timed(lambda: knapsack.maximize(profits).x)
        points.append(int(weights @ x))
        times.append(seconds)
    return {"seconds": geometric_mean(times), "answers": points}


def separate_one_row() -> Record:
    """Each call has a new point, which the separator cannot remember."""
    times, counts = [], []
    for (weights, capacity), x in random_rows(30):
        separators = [
            kc.FloatSeparator([weights], -math.inf, capacity, 0, 1, True) for _ in range(9)
        ]
        for separator in separators:
            separator.separate(np.zeros(30))
        outcomes = [timed(lambda: separator.separate(x)) for separator in separators]
        times.append(float(np.median([seconds for _, seconds in outcomes])))
        counts.append(len(outcomes[0][0]))
    return {"seconds": geometric_mean(times), "answers": counts}


def separate_model(name: str) -> Record:
    """The LP solutions under ten changes of the costs, as in the nodes of a search."""
    import highspy

    model, highs, random = models.load(name), highspy.Highs(), np.random.default_rng(0)
    costs, size = np.array(model.objective, dtype=float), len(model.objective)
    matrix = np.zeros((len(model.rows), size))
    highs.silent()
    highs.addVars(size, np.zeros(size), np.ones(size))
    for dense, row in zip(matrix, model.rows, strict=True):
        dense[list(row.indices)] = values = np.array(row.values, dtype=float)
        highs.addRow(float(row.lower), float(row.upper), len(values), np.array(row.indices), values)
    sides = ([float(getattr(row, key)) for row in model.rows] for key in ("lower", "upper"))
    separator, times, counts = kc.FloatSeparator(matrix, *sides, 0, 1, True), [], []
    for _ in range(11):
        highs.changeColsCost(size, np.arange(size), costs * random.uniform(0.98, 1.02, size))
        highs.run()
        x, reduced = np.array(highs.getSolution().col_value), np.array(highs.getSolution().col_dual)
        cuts, seconds = timed(lambda: separator.separate(x, reduced))
        times.append(seconds)
        counts.append(len(cuts))
    return {"seconds": geometric_mean(times[1:]), "answers": counts}


def closure(name: str) -> Record:
    model = models.load(name)
    load_highs()
    result, seconds = timed(lambda: kc.closure(model, time_limit=120), 0.5)
    return {"seconds": seconds, "answers": [result.status], "bound": float(result.bound)}


def search(name: str) -> Record:
    """The time for each node, with the root and the heuristics."""
    model = models.load(name)
    load_highs()
    answer = kc.solve(model, "branch-and-cut", SEARCH_SECONDS)
    return {"seconds": answer.seconds / answer.nodes, "answers": [answer.status]}


def calls_of(part: str) -> dict[str, tuple[Any, ...]]:
    if part == "maximize":
        return {f"{items} items": ("release.maximize", f"*_*_{items}_*_*") for items in ITEMS}
    if part == "pricing":
        return {
            f"{items} items, noise {noise}": ("release.price", items, noise)
            for items in (100, 1000)
            for noise in (0.01, 0.1, 2)
        }
    if part == "nodes":
        return {name: ("release.search", name) for name in TREES}
    if part == "separate":
        return {
            f"{n} variables" if n else "recorded": ("release.separate", n) for n in (0, *LENGTHS)
        }
    if part == "many-fractional":
        return {
            f"{count} of {length} fractional": ("release.separate", length, [count] * 20)
            for count, length in MANY_FRACTIONAL
        }
    if part == "float-separator":
        whole = {name: ("release.separate_model", name) for name in ASSIGNMENT_MODELS}
        return {"one row of 30": ("release.separate_one_row",)} | whole
    return {name: ("release.closure", name) for name in closures.published(f"{part}_closure")}


def main(options: argparse.Namespace) -> None:
    if not (python := os.environ.get("KNAPCUT_RELEASE")):
        raise SystemExit("Set KNAPCUT_RELEASE to the Python of another build of knapcut.")
    if options.part == "combo":
        beside_combo(options, python)
        return
    rows, weights = [], []
    for label, call in calls_of(options.part).items():
        if label in (options.names or [label]):
            [ours], [theirs] = measure([call], options), measure([call], options, python)
            bounds = ours.get("bound", 1), theirs.get("bound", 1)
            require(math.isclose(*bounds, rel_tol=1e-6), f"the bounds of {label} differ")
            pairs = list(zip(ours["answers"], theirs["answers"], strict=True))
            require(not {("cut", "inside"), ("inside", "cut")} & set(pairs), label)
            times = 1000 * ours["seconds"], 1000 * theirs["seconds"]
            differing = ", ".join(f"{a} for {b}" for a, b in pairs if a != b)
            weights.append(len(pairs) if options.part == "maximize" else 1)
            rows.append([label, *(f"{time:.3f}" for time in times), times[1] / times[0], differing])
    print_table("problems|ms|other build, ms|speed-up|other answers", rows)
    ratios = np.repeat([row[3] for row in rows], weights)
    print(f"geometric mean of the speed-ups: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main(parse_options(__doc__, PARTS))
