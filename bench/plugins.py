"""SCIP and HiGHS with and without knapcut's cuts: python -m bench.plugins PART"""

import itertools

from bench import models
from bench.harness import geometric_mean, measure, parse_options, print_table, require

ASSIGNMENT = [
    f"{kind}{agents:02}{jobs}" for kind in "cde" for jobs in (100, 200) for agents in (5, 10, 20)
]
LIMITS = {"assignment": 20, "miplib": 5}
SEEDS = (0, 1)
SHIFT = 1.0


def main() -> None:
    options = parse_options(
        __doc__, [f"{solver}-{group}" for solver in ("scip", "highs") for group in LIMITS]
    )
    solver, group = options.part.split("-")
    names = options.names or (ASSIGNMENT if group == "assignment" else models.library("miplib3"))
    limit, cases = options.limit or LIMITS[group], list(itertools.product(names, SEEDS))
    calls = [
        (f"peers.{solver}_solve", name, limit, seed, cuts)
        for name, seed in cases
        for cuts in (False, True)
    ]
    records, rows = measure(calls, options), []
    for (name, seed), plain, ours in zip(cases, records[0::2], records[1::2], strict=True):
        if plain["objective"] is not None and ours["objective"] is not None:
            error = abs(plain["objective"] - ours["objective"])
            require(error <= 1e-6 * max(1, abs(plain["objective"])), f"the optima of {name} differ")
        rows.append(
            [name, seed, *(side[key] for side in (plain, ours) for key in ("seconds", "nodes"))]
        )
    print_table("model|seed|alone, s|nodes|with cuts, s|nodes", rows)
    for label, side in {"alone": records[0::2], "with cuts": records[1::2]}.items():
        solved = sum(record["objective"] is not None for record in side)
        mean = geometric_mean((record["seconds"] for record in side), SHIFT)
        print(f"{label}: {solved} of {len(side)} solved, shifted geometric mean {mean:.2f} s")


if __name__ == "__main__":
    main()
