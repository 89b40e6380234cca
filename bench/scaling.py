"""Threads, model size and the time to import: python -m bench.scaling"""

import statistics
import subprocess
import sys
from random import Random
from typing import Any
from unittest import mock

import numpy as np

import knapcut as kc
from bench import models
from bench.harness import Record, load_highs, measure, parse_options, print_table, require, timed
from knapcut._lp.float_lp import FloatLP

SIZES = ((200, 30), (2000, 30), (20, 1000), (20, 10000))
ROUNDS = 5
THREADED = ("mknapcb7_1", "mknapcb5_1", "d10100")


def by_size(height: int, length: int) -> Record:
    """Rows that share a tenth of their variables with the next, over a fixed number of rounds."""
    random, step = Random(0), length * 9 // 10
    rows = [{i * step + k: random.randint(10, 100) for k in range(length)} for i in range(height)]
    profits = [random.randint(10, 100) for _ in range(height * step + length)]
    sides = [sum(row.values()) // 2 for row in rows]
    model = kc.Model(profits, rows, row_upper=sides, upper=1, integer=True, sense="max")
    load_highs()
    solve, inside = FloatLP.solve, []

    def timed_solve(*arguments: Any) -> Any:
        verdict, seconds = timed(lambda: solve(*arguments))
        inside.append(seconds)
        return verdict

    with mock.patch.object(FloatLP, "solve", timed_solve):
        seconds = kc.closure(model, rounds=ROUNDS, prove=False).seconds
    return {"seconds": seconds, "outside": seconds - sum(inside)}


def with_threads(name: str) -> Record:
    model = models.load(name)
    (one, alone), (two, shared) = (
        timed(lambda: kc.closure(model, rounds=150, threads=threads, prove=False), 2)
        for threads in (1, 2)
    )
    require((one.bound, one.cuts) == (two.bound, two.cuts), f"threads change {name}")
    return {"one": alone, "two": shared}


def rows_with_threads(height: int) -> Record:
    """Separation alone: one call on rows of 40 variables, 8 of them fractional."""
    random, length = np.random.default_rng(0), 40
    weights, x = random.integers(10, 1000, (height, length)), random.random((height, length))
    x[:, 8:] = x[:, 8:] < 0.3
    rows = [dict(enumerate(row.tolist(), i * length)) for i, row in enumerate(weights)]
    arguments = rows, 0, np.ceil((weights * x).sum(axis=1)), np.zeros(x.size), 1, True
    times: dict[int, list[float]] = {1: [], 2: []}
    for threads in (1, 2) * 15:
        separator = kc.FloatSeparator(*arguments, threads=threads)
        separator.separate(np.roll(x, 1, axis=0).ravel() * 0.9)
        times[threads].append(timed(lambda: separator.separate(x.ravel()))[1])
    return {"one": statistics.median(times[1]), "two": statistics.median(times[2])}


def main() -> None:
    options = parse_options(__doc__)
    options.jobs = 1
    base, *records = measure([("scaling.by_size", *size) for size in ((1, 10), *SIZES)], options)
    rows = [
        [*size, r["seconds"], f"{r['outside']:.3f}", r["megabytes"] - base["megabytes"]]
        for size, r in zip(SIZES, records, strict=True)
    ]
    print_table("rows|row length|seconds|outside the LP|MB above an empty run", rows)
    calls = {name: ("scaling.with_threads", name) for name in options.names or THREADED}
    calls |= {f"FloatSeparator, {n} rows": ("scaling.rows_with_threads", n) for n in (4, 500)}
    rows = [
        [name, f"{1000 * r['one']:.1f}", f"{1000 * r['two']:.1f}", r["one"] / r["two"]]
        for name, r in zip(calls, measure(list(calls.values()), options), strict=True)
    ]
    print_table("work|one thread, ms|two threads, ms|ratio", rows)
    command = [sys.executable, "-c", "import knapcut"]
    times = [timed(lambda: subprocess.run(command, check=True))[1] for _ in range(9)]
    print(f"starting Python and importing knapcut: {statistics.median(times):.3f} s")


if __name__ == "__main__":
    main()
