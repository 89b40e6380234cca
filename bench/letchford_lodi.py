"""Tables 1 to 3 of Letchford and Lodi, by their recipe: python -m bench.letchford_lodi"""

import itertools
import statistics
from random import Random

import knapcut as kc
from bench.harness import Record, measure, parse_options, print_table, require
from bench.peers import scip_model

INSTANCES = 20
"""For each size. The paper has 5."""
SINGLE_CUT_INSTANCES = 25
MOST_SINGLE_CUTS = 200
ROUNDS = (1, 10, 25)
NAMES = ("original", "strengthening 1", "strengthening 2")
PAPER = (19.4, 60.0, 66.8, 22.5, 65.4, 72.9, 30.2, 69.6, 75.2)


def instance(height: int, width: int, seed: int) -> kc.Model:
    random = Random(f"{height} {width} {seed}")
    profits = [random.randint(1, 10) for _ in range(width)]
    rows = [
        [random.randint(1, 10) if height == 5 or random.random() < 0.5 else 0 for _ in profits]
        for _ in range(height)
    ]
    sides = [sum(row) // 2 for row in rows]
    return kc.Model(profits, rows, row_upper=sides, upper=1, integer=True, sense="max")


def instances(height: int, width: int, count: int) -> list[tuple[kc.Model, kc.Answer]]:
    """The first ones with a gap to close."""
    models = (instance(height, width, seed) for seed in itertools.count())
    solved = ((model, kc.solve(model)) for model in models)
    return list(
        itertools.islice(
            (p for p in solved if kc.closure(p[0], cuts=[]).bound > p[1].objective), count
        )
    )


def nodes(model: kc.Model, result: kc.Closure) -> int:
    """Of SCIP's plain branch and bound on the model with the cuts."""
    import pyscipopt

    scip = scip_model(kc.strengthen(model, result))
    for switch in (scip.setPresolve, scip.setSeparating, scip.setHeuristics):
        switch(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setParams({"branching/pscost/priority": 10**6, "conflict/enable": False})
    scip.optimize()
    return int(scip.getNNodes()) - 1


def by_rounds(height: int, width: int) -> Record:
    columns: Record = {"closed": [0.0] * 9, "solved": [0] * 9, "nodes": [0] * 9}
    for model, answer in instances(height, width, INSTANCES):
        for k, (strengthening, rounds) in enumerate(itertools.product(range(3), ROUNDS)):
            result = kc.letchford_lodi(model, strengthening, rounds=rounds)
            require(result.bound >= answer.objective, "a bound passes the optimum")
            columns["closed"][k] += result.gap_closed(answer.objective) / INSTANCES
            columns["solved"][k] += result.bound == answer.objective
            columns["nodes"][k] += nodes(model, result) if result.bound > answer.objective else 0
    return columns


def one_at_a_time(height: int) -> Record:
    pairs = instances(height, 5, SINGLE_CUT_INSTANCES)
    results = [
        [
            kc.letchford_lodi(model, k, rounds=MOST_SINGLE_CUTS, one_at_a_time=True)
            for model, _ in pairs
        ]
        for k in range(3)
    ]
    easy = [result.status == "proved" for result in results[0]]
    cells = []
    for column in results:
        closed = (
            result.gap_closed(pair[1].objective) for result, pair in zip(column, pairs, strict=True)
        )
        cuts = sum(result.rounds for result in itertools.compress(column, easy))
        cells += [
            sum(result.status == "proved" for result in column),
            cuts,
            statistics.fmean(closed),
        ]
    return {"cells": cells}


def main() -> None:
    options, sizes = parse_options(__doc__), list(itertools.product((5, 10), (5, 10, 15, 20, 25)))
    records = measure([("letchford_lodi.by_rounds", *size) for size in sizes], options)
    header = "m|n|" + "|".join(f"{name}, {rounds}" for name in NAMES for rounds in ROUNDS)
    print(f"Table 1: mean gap closed after 1, 10 and 25 rounds, on {INSTANCES} instances each")
    rows = [[*size, *record["closed"]] for size, record in zip(sizes, records, strict=True)]
    means = [statistics.fmean(column) for column in zip(*rows, strict=True)][2:]
    print_table(header, [*rows, ["mean", "", *means], ["paper", "", *PAPER]])
    print("Table 2: instances solved / branch-and-bound nodes for the others")
    counts = [[*record["solved"], *record["nodes"]] for record in records]
    counts.append([sum(column) for column in zip(*counts, strict=True)])
    labelled = zip([*sizes, ("total", "")], counts, strict=True)
    print_table(
        header, [[*size, *(f"{row[k]} / {row[9 + k]}" for k in range(9))] for size, row in labelled]
    )
    print(
        f"Table 3: up to {MOST_SINGLE_CUTS} single cuts, on {SINGLE_CUT_INSTANCES} instances each"
    )
    singles = measure([("letchford_lodi.one_at_a_time", height) for height in (5, 10)], options)
    header = "m|n|" + "|".join(f"{name}: solved|cuts|gap closed" for name in NAMES)
    print_table(
        header, [[height, 5, *each["cells"]] for height, each in zip((5, 10), singles, strict=True)]
    )


if __name__ == "__main__":
    main()
