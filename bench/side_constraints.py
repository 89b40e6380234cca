"""Knapsacks with side constraints, beside HiGHS and CP-SAT: python -m bench.side_constraints PART

`conflicts` and `sparse` are the files of Bettinelli, Cacchiani and Malaguti. `choices` are seeded
multiple-choice knapsacks, by Pisinger's recipes. The peers have one thread and a zero gap, and
their time leaves out building the model. Ours is for the constructor and the call, with `x` read.
"""

import argparse
import gzip
import itertools
import re
from typing import Any, NamedTuple

import numpy as np

from bench.data import read_table, require_data
from bench.harness import (
    Record,
    geometric_mean,
    measure,
    parse_options,
    print_table,
    require,
    timed,
)

LIMIT, REPEAT_SECONDS = 10, 0.05
CORRELATIONS = "uncorrelated", "weak", "strong"
GROUPS, GROUP_SIZE, RANGE = (100, 1000, 10_000), 10, 1000


class Problem(NamedTuple):
    profits: Any
    weights: Any
    capacity: int
    groups: list[list[int]]
    is_exact: bool


def conflict_table() -> dict[str, dict[str, str]]:
    """By file, since the sets share their names."""
    return read_table(require_data() / "conflicts" / "optima.csv", "file")


def with_conflicts(file: str) -> Problem:
    text = gzip.decompress((require_data() / "conflicts" / file).read_bytes()).decode()
    head, edges = text.split("set E")
    _, capacity, *items = map(int, re.findall(r"\d+", head))
    pairs = np.array(re.findall(r"\d+", edges), dtype=int).reshape(-1, 2)
    return Problem(np.array(items[1::3]), np.array(items[2::3]), capacity, pairs.tolist(), False)


def with_choices(correlation: str, groups: int, seed: int) -> Problem:
    """A strongly correlated class is the running sums of sorted items with profit = weight + 10."""
    random = np.random.default_rng([groups, seed])
    weights = random.integers(1, RANGE + 1, (groups, GROUP_SIZE))
    profits = random.integers(1, RANGE + 1, weights.shape)
    if correlation == "weak":
        profits = np.maximum(weights + random.integers(-10, 11, weights.shape), 1)
    elif correlation == "strong":
        steps = np.sort(random.integers(1, RANGE // GROUP_SIZE + 1, weights.shape), axis=1)
        weights, profits = steps.cumsum(axis=1), (steps + 10).cumsum(axis=1)
    capacity = int(weights.min(axis=1).sum() + weights.max(axis=1).sum()) // 2
    members = np.arange(weights.size).reshape(weights.shape).tolist()
    return Problem(profits.ravel(), weights.ravel(), capacity, members, True)


def load(source: Any) -> Problem:
    return with_conflicts(source) if isinstance(source, str) else with_choices(*source)


def with_knapcut(source: Any, limit: float) -> Record:
    import knapcut as kc

    profits, weights, capacity, groups, is_exact = load(source)
    side = {"exactly_one" if is_exact else "at_most_one": groups}

    def solve() -> tuple[kc.Knapsack, kc.Maximum, object]:
        row = kc.Knapsack(weights, capacity, **side)  # type: ignore[arg-type]
        return row, (best := row.maximize(profits, limit)), best.x

    (row, best, x), seconds = timed(solve, REPEAT_SECONDS)
    require(x in row and best.value == profits @ np.array(x), f"the solution of {source}")
    return _record(best.status == "optimal", best.value, best.bound, seconds, limit)


def with_highs(source: Any, limit: float) -> Record:
    import highspy

    (profits, weights, capacity, groups, is_exact), highs = load(source), highspy.Highs()
    size, starts = len(weights), np.cumsum([0, *map(len, groups)])
    every, members = np.arange(size), np.fromiter(itertools.chain(*groups), np.int32)
    highs.silent()
    for option, value in {"threads": 1, "mip_rel_gap": 0.0, "time_limit": float(limit)}.items():
        highs.setOptionValue(option, value)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, every, -profits.astype(float))
    highs.changeColsIntegrality(size, every, np.ones(size, np.uint8))
    highs.addRow(-np.inf, capacity, size, every, weights.astype(float))
    sides = np.full(len(groups), 1 if is_exact else -np.inf), np.ones(len(groups))
    highs.addRows(len(groups), *sides, len(members), starts[:-1], members, np.ones(len(members)))
    _, seconds = timed(highs.run)
    is_solved, info = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, highs.getInfo()
    return _record(is_solved, -info.objective_function_value, -info.mip_dual_bound, seconds, limit)


def with_cp_sat(source: Any, limit: float) -> Record:
    from ortools.sat.python import cp_model

    profits, weights, capacity, groups, is_exact = load(source)
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_bool_var("") for _ in weights]
    model.add(cp_model.LinearExpr.weighted_sum(x, weights.tolist()) <= capacity)
    model.maximize(cp_model.LinearExpr.weighted_sum(x, profits.tolist()))
    for group in groups:
        (model.add_exactly_one if is_exact else model.add_at_most_one)(x[j] for j in group)
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, limit
    status, seconds = timed(lambda: solver.solve(model))
    value, bound = solver.objective_value, solver.best_objective_bound
    return _record(status == cp_model.OPTIMAL, value, bound, seconds, limit)


def _record(is_solved: bool, value: Any, bound: Any, seconds: float, limit: float) -> Record:
    return {
        "is_solved": is_solved and seconds <= limit,
        "value": float(value),
        "bound": float(bound),
        "seconds": min(seconds, limit),
    }


def beside_peers(
    sources: dict[str, list[Any]], peers: list[str], options: argparse.Namespace
) -> dict[Any, Record]:
    """Prints a line for each set of problems, and returns our records."""
    limit, runs = options.limit or LIMIT, {}
    for source in itertools.chain(*sources.values()):
        calls = [(f"side_constraints.with_{name}", source, limit) for name in ("knapcut", *peers)]
        runs[source] = ours, *theirs = measure(calls, options)
        for other in theirs:
            require(not other["is_solved"] or round(other["value"]) <= ours["bound"], str(source))
            require(not other["is_solved"] or round(other["value"]) >= ours["value"], str(source))
    rows = []
    for name, chosen in (sources | {"all": list(runs)}).items():
        columns = [list(column) for column in zip(*(runs[each] for each in chosen), strict=True)]
        best = [min(runs[each][1:], key=lambda run: run["seconds"]) for each in chosen]
        means = [1e3 * geometric_mean(run["seconds"] for run in each) for each in (*columns, best)]
        solved = [sum(run["is_solved"] for run in each) for each in (*columns, best)]
        cells = (
            f"{count}, {mean:.3g}" if mean < 100 else f"{count}, {mean:.0f}"
            for count, mean in zip(solved, means, strict=True)
        )
        rows.append([name, len(chosen), *cells, round(means[-1] / means[0], 1)])
    print("Each cell has the number solved, and the mean in ms.")
    print_table("|".join(["set", "problems", "knapcut", *peers, "the better", "ratio"]), rows)
    return {source: records[0] for source, records in runs.items()}


def conflicts(options: argparse.Namespace) -> None:
    table, sources = conflict_table(), dict[str, list[Any]]()
    for file, entry in table.items():
        if entry["set"].startswith("sparse") == (options.part == "sparse"):
            sources.setdefault(entry["set"], []).append(file)
    for file, record in beside_peers(sources, ["highs", "cp_sat"], options).items():
        known = int(table[file]["best_known"])
        require(record["bound"] >= known, file)
        require(record["value"] <= known or table[file]["status"] != "opt", file)
        if not record["is_solved"]:
            print(f"{file}: {record['value']:.0f} to {record['bound']:.0f}, best known {known}")


def choices(options: argparse.Namespace) -> None:
    sources = {
        f"{correlation}, {groups} groups": [(correlation, groups, seed) for seed in range(3)]
        for correlation in CORRELATIONS
        for groups in GROUPS
    }
    beside_peers(sources, ["highs"], options)


PARTS = {"conflicts": conflicts, "sparse": conflicts, "choices": choices}

if __name__ == "__main__":
    given = parse_options(__doc__, PARTS)
    PARTS[given.part](given)
