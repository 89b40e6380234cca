"""SCIP and HiGHS with and without knapcut's cuts: python -m bench.plugins PART"""

import itertools
import statistics

from bench import models
from bench.harness import Record, geometric_mean, measure, parse_options, print_table, require

LIMIT, SEEDS, SHIFT = 60, (0, 1, 2), 1.0
GROUPS = {
    "assignment": lambda: models.ASSIGNMENT,
    "facility": lambda: [name + models.WITH_LINKS for name in models.sample("facility", 12)],
    "miplib": lambda: models.library("miplib3"),
}
PARTS = [f"{solver}-{group}" for solver in ("scip", "highs") for group in GROUPS]


def mean_seconds(records: list[Record]) -> float:
    return geometric_mean((record["seconds"] for record in records), SHIFT)


def main() -> None:
    options = parse_options(__doc__, PARTS)
    solver, group = options.part.split("-")
    names = options.names or GROUPS[group]()
    cases = list(itertools.product(names, SEEDS))
    settings: dict[str, bool | str] = {"alone": False, "with knapcut": True}
    if solver == "scip" and group != "miplib":
        settings["cuts only"] = "only"
    calls = [
        (f"peers.{solver}_solve", name, options.limit or LIMIT, seed, setting)
        for name, seed in cases
        for setting in settings.values()
    ]
    records = measure(calls, options)
    sides = {label: records[k :: len(settings)] for k, label in enumerate(settings)}
    for (name, _), *runs in zip(cases, *sides.values(), strict=True):
        optima = [run["objective"] for run in runs if run["objective"] is not None] or [0]
        error = max(optima) - min(optima)
        require(error <= 1e-6 * max(1, abs(optima[0])), f"the optima of {name} differ")
    rows: list[list[object]] = [[name] for name in names]
    for side in sides.values():
        for place, row in enumerate(rows):
            runs = side[place * len(SEEDS) : (place + 1) * len(SEEDS)]
            row += [mean_seconds(runs), round(statistics.fmean(run["nodes"] for run in runs))]
    print_table("|".join(["model", *(f"{label}, s|nodes" for label in sides)]), rows)
    for label, side in sides.items():
        solved = sum(record["objective"] is not None for record in side)
        print(f"{label}: {solved} of {len(side)} solved, mean {mean_seconds(side):.2f} s")


if __name__ == "__main__":
    main()
