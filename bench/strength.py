"""How much of the gap the whole-model families close: python -m bench.strength PART

Every certificate is verified, and no cut may remove a library's solution.
"""

import argparse
import math
import statistics
from collections.abc import Sequence
from typing import Any

from bench import models
from bench.closures import published, scip_roots
from bench.harness import Record, measure, parse_options, print_table
from knapcut._closure.granularity import objective_step
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.sets.engine import Engine
from knapcut._rows.at_most_one import GubKnapsacks

LEAST_SECONDS = 1
NO_GAP = 1e-7


def run_all(limits: dict[str, float], options: argparse.Namespace, **settings: Any) -> list[Record]:
    calls = [
        ("closures.run", name, settings | {"time_limit": limit}, True)
        for name, limit in limits.items()
    ]
    return measure(calls, options)


def chosen(names: Sequence[str], options: argparse.Namespace) -> list[str]:
    return [name for name in names if name in (options.names or [name])]


def print_gaps(header: str, names: list[str], columns: list[list[Any]]) -> None:
    """A model without a gap counts in no mean."""
    rows = [list(row) for row in zip(names, *columns, strict=True)]
    known = [row[1:] for row in rows if not any(map(math.isnan, row[1:]))]
    print_table(header, [*rows, ["mean", *map(statistics.fmean, zip(*known, strict=True))]])


def closed(records: list[Record]) -> list[float]:
    return [record["closed"] for record in records]


def print_slowest_check(*runs: list[Record]) -> None:
    ratios = [each["verify_seconds"] / max(each["seconds"], 0.1) for run in runs for each in run]
    print(f"verifying takes at most {max(ratios):.1f} times as long as the run")


def scip_closed(name: str, scip: Record, ours: Record) -> list[float]:
    """With the bound that SCIP reports; and rounded as ours is, if the objective has a step."""
    model, lp_bound, bound = models.load(name), ours["lp_bound"], scip["bound"]
    if not (gap := float(models.optimum(name)) - lp_bound) > NO_GAP * (1 + abs(lp_bound)):
        return [math.nan] * 2
    rounded = bound
    if step := float(objective_step(model._arrays) or 0):
        rounded = math.ceil((bound - float(model.offset)) / step - 1e-6) * step + float(
            model.offset
        )
    return [min(max(100 * (end - lp_bound) / gap, 0.0), 100.0) for end in (bound, rounded)]


def beside_scip(options: argparse.Namespace) -> None:
    """In SCIP's time; and in ten times that, or in a minute on the table's models."""
    is_table = options.part == "table"
    names = list(published("formulation_closure")) if is_table else models.small_models_of_2017()
    scip = scip_roots(names := chosen(names, options), options)
    least = 0 if is_table else LEAST_SECONDS
    short = {name: round(max(least, scip[name]["seconds"]), 2) for name in names}
    long = {name: options.limit or (60 if is_table else 10 * short[name]) for name in names}
    runs = [
        run_all(limits, options, cuts=cuts)
        for limits in (short, long)
        for cuts in ("all", "knapsack")
    ]
    theirs = [
        scip_closed(name, scip[name], ours) for name, ours in zip(names, runs[0], strict=True)
    ]
    header = "model|SCIP, s|SCIP|rounded|all|knapsack|all, longer|knapsack, longer"
    seconds = [float(short[name]) for name in names]
    print_gaps(header, names, [seconds, *map(list, zip(*theirs, strict=True)), *map(closed, runs)])
    print_slowest_check(*runs)


def split(options: argparse.Namespace) -> None:
    names = chosen(list(table := published("split_closure")), options)
    limits = [options.limit] if options.limit else [15, 300]
    runs = [run_all(dict.fromkeys(names, limit), options, cuts="split") for limit in limits]
    theirs = [
        [float(table[name][f"{kind}_gap_closed"]) for name in names] for kind in ("split", "mir")
    ]
    header = "|".join(
        ["model|Balas and Saxena|Dash, Günlük and Lodi", *(f"{s:g} s" for s in limits)]
    )
    print_gaps(header, names, [*theirs, *map(closed, runs)])
    print_slowest_check(*runs)


def aggregated(options: argparse.Namespace) -> None:
    """Mixed-integer rounding beside exact separation, on the models with continuous variables."""
    names = [name for name in models.library("miplib3") if name in published("tableau_closure")]
    names = [name for name in chosen(names, options) if not all(models.load(name).integer)]
    limits = dict.fromkeys(names, options.limit or 30)
    runs = [run_all(limits, options, prove=False)]
    runs += [run_all(limits, options, rows="aggregated", cuts=cuts) for cuts in ("mir", "knapsack")]
    seconds = [record["seconds"] for record in runs[2]]
    print_gaps("model|formulation|MIR-PERF|KNAP-PERF|seconds", names, [*map(closed, runs), seconds])
    print_slowest_check(*runs)


def has_groups(name: str) -> bool:
    arrays = models.load(name)._arrays
    rows, variables = arrays.rows, arrays.variables
    (knapsacks := GubKnapsacks(Engine.of(rows, variables), rows, variables)).prepare(Deadline())
    return bool(knapsacks.origins)


def gub(options: argparse.Namespace) -> None:
    """What at-most-one rows add to the knapsack closure, on the models in which they share at least
    two variables with some knapsack.
    """
    names = list(filter(has_groups, chosen(models.library("miplib3", "miplib2003"), options)))
    limits = dict.fromkeys(names, options.limit or 10)
    plain, grouped = (run_all(limits, options, rows=rows) for rows in ("formulation", "gub"))
    rows = [
        [
            name,
            first["closed"],
            second["closed"],
            second["status"],
            first["seconds"],
            second["seconds"],
        ]
        for name, first, second in zip(names, plain, grouped, strict=True)
    ]
    print_table("model|formulation|gub|status|formulation, s|gub, s", rows)
    print_slowest_check(grouped)


PARTS = {
    "miplib2017": beside_scip,
    "table": beside_scip,
    "split": split,
    "aggregated": aggregated,
    "gub": gub,
}

if __name__ == "__main__":
    given = parse_options(__doc__, PARTS)
    PARTS[given.part](given)
