"""Exact bounds on the MIPLIB relaxations, alone and with dense cuts, against HiGHS's values."""

import argparse
import json
import math
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from bench.data import read_table, require_data
from knapcut._cut import Cut
from knapcut._formats import read
from knapcut._kernels.budget import Deadline
from knapcut._lp import Relaxation, solve_exactly, tableau_rows

RESULTS = Path(__file__).parent / "results" / "lp_bounds.jsonl"


def dense_cuts(relaxation: Relaxation, random: np.random.Generator, count: int) -> list[Cut]:
    """Rows of 100-bit integers that cut the point off slightly. They need not be valid."""
    point = relaxation.point
    inside = (point > np.array(relaxation.lower, float) + 1e-6) & (np.abs(point) < 1e6)
    cuts = []
    for _ in range(count):
        used = np.flatnonzero(random.random(len(point)) < np.where(inside, 0.5, 50 / len(point)))
        weights = random.normal(size=len(used))
        terms = [
            (j, int(weight * 2.0**100) + int(random.integers(2**50)))
            for j, weight in zip(used.tolist(), weights.tolist(), strict=True)
        ]
        side = math.floor((weights @ point[used] - 1e-2) * 2.0**100)
        cuts.append(Cut._from_terms(len(point), terms, side))
    return cuts


def timed(action: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return action(), round(time.process_time() - start, 3)


def measure(relaxation: Relaxation, seconds: float) -> dict[str, Any]:
    verdict, solve_time = timed(lambda: relaxation.solve(Deadline(seconds)))
    record = {"verdict": verdict, "highs_s": solve_time}
    if verdict == "infeasible":
        proof, record["proof_s"] = timed(lambda: relaxation.prove_infeasible(Deadline(seconds)))
        return record | {"proved": proof is not None}
    bound, record["cheap_s"] = timed(lambda: relaxation.dual_bound(Deadline(), thorough=False))
    if verdict != "optimal":
        return record | {"finite": bound is not None}
    size = max(1.0, abs(relaxation.value))
    record["cheap_error"] = bound and float(
        f"{abs(float(bound.value) - relaxation.value) / size:.1e}"
    )
    solution, record["exact_s"] = timed(lambda: solve_exactly(relaxation, Deadline(seconds)))
    record["pivots"] = solution and solution.pivots
    if not relaxation.cuts:
        rows = islice(tableau_rows(relaxation, Deadline(seconds), fractional_only=True), 20)
        record["rows"], record["rows_s"] = timed(lambda: len(list(rows)))
    return record


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="default: every model")
    parser.add_argument("--seconds", type=float, default=10, help="the limit for each step")
    parser.add_argument("--cuts", type=int, default=20)
    options = parser.parse_args()
    folder = require_data() / "miplib"
    RESULTS.parent.mkdir(exist_ok=True)
    with RESULTS.open("w", encoding="utf-8") as results:
        for name in options.names or read_table(folder / "optima.csv"):
            relaxation = Relaxation(read(folder / f"{name}.mps.gz"))
            for count in (0, options.cuts):
                relaxation.add_cuts(dense_cuts(relaxation, np.random.default_rng(0), count))
                record = {"name": name, "cuts": count} | measure(relaxation, options.seconds)
                print(json.dumps(record), file=results, flush=True)
                print(*(f"{key}={value}" for key, value in record.items()), flush=True)
                if record["verdict"] != "optimal":
                    break


if __name__ == "__main__":
    main()
