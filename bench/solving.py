"""The tables of Oğuz's two papers: python -m bench.solving PART"""

import argparse
import statistics
from fractions import Fraction

import knapcut as kc
from bench import models
from bench.data import require_data
from bench.harness import Record, geometric_mean, measure, parse_options, print_table, require

SEARCH = [
    *("bm23", "p0033", "p0040", "pipex"),
    *(f"weing{k}" for k in range(1, 8)),
    *("weish01", "weish02", "weish28", "weish29", "weish30", "hp1", "mknap1-2"),
]
AGGREGATED = [
    *(f"mknapcb1_{k}" for k in (1, 2, 3, 4, 5, 15, 30)),
    *(f"mknapcb{file}_{k}" for file in (2, 4) for k in (1, 15, 30)),
    *("25x1000", "50x1000"),
]
TOURS = ["berlin52", "eil51", "eil76", "eil101", "gr96", "bier127", "ch130", "ch150"]


def run(name: str, method: str, limit: float) -> Record:
    if (path := require_data() / "tsp" / f"{name}.tsp").exists():
        answer = kc.solve_tour(path, method, limit)
    else:
        answer = kc.solve(model := models.load(name), method, limit)
        require(answer.x is None or model.is_feasible(answer.x), name)
    if answer.status == "optimal" and name not in AGGREGATED:
        require(answer.objective == Fraction(models.optimum(name)), name)
    objective = None if answer.objective is None else float(answer.objective)
    fields = {"status": answer.status, "objective": objective, "exact": answer.exact}
    return fields | {
        "cuts": answer.rounds,
        "held": len(answer.cuts),
        "seconds": min(answer.seconds, limit),
    }


def search(options: argparse.Namespace) -> None:
    names, methods = options.names or SEARCH, ("search-and-cut", "recursive")
    plain, recursive = (
        measure([("solving.run", name, method, options.limit or 10) for name in names], options)
        for method in methods
    )
    keys = "status", "cuts", "seconds", "megabytes"
    rows = [
        [name, a["objective"], *(each[key] for each in (a, b) for key in keys)]
        for name, a, b in zip(names, plain, recursive, strict=True)
    ]
    print_table("model|optimum|search and cut|cuts|seconds|MB|recursive|cuts|seconds|MB", rows)


def memory(options: argparse.Namespace) -> None:
    limits = (2, 8, 32)
    records = measure(
        [("solving.run", "mknapcb7_1", "recursive", limit) for limit in limits], options
    )
    rows = [
        [limit, each["cuts"], each["held"], each["megabytes"]]
        for limit, each in zip(limits, records, strict=True)
    ]
    print_table("seconds|cuts made|cuts held|MB", rows)


def cardinality(options: argparse.Namespace) -> None:
    names = options.names or [f"mknapcb{file}_{k}" for file in range(1, 10) for k in range(1, 6)]
    columns = [
        measure([("solving.gain", name, family, options.limit or 10) for name in names], options)
        for family in ("cardinality", "cover", "knapsack")
    ]
    rows = [
        [
            name,
            columns[0][k]["lp_bound"],
            *(each[k][key] for each in columns for key in ("gain", "seconds")),
        ]
        for k, name in enumerate(names)
    ]
    means = [statistics.fmean(column) for column in list(zip(*rows, strict=True))[2:]]
    print_table("model|LP bound|cardinality|s|cover|s|knapsack|s", [*rows, ["mean", "", *means]])


def gain(name: str, family: str, limit: float) -> Record:
    result = kc.closure(models.load(name), cuts=family, time_limit=limit, prove=False)
    require(result.bound >= Fraction(models.optimum(name)), name)
    return {
        "lp_bound": float(result.lp_bound),
        "gain": float(result.lp_bound - result.bound),
        "seconds": result.seconds,
    }


def aggregated(options: argparse.Namespace) -> None:
    names, limit = options.names or AGGREGATED, options.limit or 120
    ours = measure(
        [("solving.run", name, "aggregated-cardinality", limit) for name in names], options
    )
    theirs = measure([("peers.highs_solve", name, limit, 0, False) for name in names], options)
    rows = []
    for name, a, b in zip(names, ours, theirs, strict=True):
        require(a["status"] != "optimal" or a["objective"] > b["best"] - 0.5, name)
        status = "limit" if b["objective"] is None else "optimal"
        rows.append(
            [
                name,
                a["status"],
                round(a["objective"]),
                a["seconds"],
                status,
                round(b["best"]),
                b["seconds"],
            ]
        )
    print_table("model|aggregated cuts|value|seconds|HiGHS alone|value|seconds", rows)
    means = [geometric_mean(each["seconds"] for each in side) for side in (ours, theirs)]
    print(
        f"geometric mean {means[0]:.2f} s, HiGHS {means[1]:.2f} s, ratio {means[1] / means[0]:.1f}"
    )


def tours(options: argparse.Namespace) -> None:
    names = options.names or TOURS
    records = measure(
        [("solving.run", name, "aggregated-cardinality", options.limit or 120) for name in names],
        options,
    )
    rows = [
        [name, r["status"], round(r["objective"]), r["exact"], r["seconds"]]
        for name, r in zip(names, records, strict=True)
    ]
    print_table("instance|status|length|exact|seconds", rows)


PARTS = {part.__name__: part for part in (search, memory, cardinality, aggregated, tours)}

if __name__ == "__main__":
    chosen = parse_options(__doc__, PARTS)
    PARTS[chosen.part](chosen)
