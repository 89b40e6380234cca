"""`Knapsack.maximize` as a pricing oracle: python -m bench.pricing PART

`duals` takes the last dual vectors of column generations for bin packing (0-1) and cutting stock
(unbounded), beside Bellman's table in C. `many` is `maximize_many` beside a loop of calls, and
`formats` the cost of float32 and of a tiny profit. Every call reads `x`.
"""

import argparse
import ctypes
import math
import os
import subprocess
import tempfile
import time
from collections import defaultdict, deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import knapcut as kc
from bench.data import read_table, require_data
from bench.harness import (
    RESULTS,
    Record,
    geometric_mean,
    measure,
    parse_options,
    print_table,
    require,
)

LAST_VECTORS, FILES_PER_SET, MOST_ITEMS = 20, 2, 250
REPEAT_SECONDS = 0.01


def least_times(*actions: Callable[[], object], seconds: float = REPEAT_SECONDS) -> list[float]:
    """The actions take turns, so that a busy machine slows them alike."""
    best, rounds, end = [math.inf] * len(actions), 0, time.perf_counter() + seconds
    while rounds < 3 or time.perf_counter() < end:
        for place, action in enumerate(actions):
            start = time.perf_counter()
            action()
            best[place] = min(best[place], time.perf_counter() - start)
        rounds += 1
    return best


def read_weights(file: str, is_unbounded: bool) -> tuple[Any, Any, int]:
    """The weights, their demands and the capacity."""
    numbers = np.array((require_data() / "binpacking" / file).read_text().split(), dtype=np.int64)
    weights, counts = numbers[2::2], numbers[3::2]
    if is_unbounded:
        return weights.copy(), counts, int(numbers[1])
    return np.repeat(weights, counts), np.ones(counts.sum()), int(numbers[1])


def last_duals(row: kc.Knapsack, demands: Any) -> Any:
    """Gilmore and Gomory's column generation, with one column in each round."""
    import highspy

    highs, size, duals = highspy.Highs(), len(row), deque[Any](maxlen=LAST_VECTORS)
    highs.silent()
    highs.setOptionValue("simplex_strategy", 4)
    highs.addRows(size, demands.astype(float), np.full(size, math.inf), 0, [], [], [])
    patterns = list(np.eye(size))
    while patterns:
        for pattern in patterns:
            used = np.flatnonzero(pattern)
            highs.addCol(1, 0, math.inf, len(used), used.astype(np.int32), pattern[used])
        highs.run()
        duals.append(np.array(highs.getSolution().row_dual))
        best = row.maximize(duals[-1], cutoff=1 + 1e-6)
        patterns = [np.array(best.x, dtype=float)] if best.x else []
    return np.array(duals)


def compiled_table(weights: Any, capacity: int, is_unbounded: bool) -> Callable[[Any], Any]:
    """For an array of profits, gives a call whose arguments are all converted beforehand."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(__file__).with_name("bellman.c"), Path(folder) / "bellman.so"
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", target], check=True)
        library = ctypes.CDLL(str(target))
    table = library.unbounded_table if is_unbounded else library.binary_table
    table.restype, cells = ctypes.c_double, capacity + 1
    memory = [np.zeros(len(weights), np.int64), np.zeros(cells), np.zeros(cells)]
    memory += [] if is_unbounded else [np.zeros(len(weights) * cells, np.int8)]

    def prepare(profits: Any) -> Any:
        arrays = (each.ctypes.data_as(ctypes.c_void_p) for each in (weights, profits, *memory))
        return partial(table, ctypes.c_long(len(weights)), ctypes.c_long(capacity), *arrays)

    return prepare


def on_duals(file: str, is_unbounded: bool) -> Record:
    weights, demands, capacity = read_weights(file, is_unbounded)
    row = kc.Knapsack(weights, capacity, upper=math.inf if is_unbounded else 1)
    saved = RESULTS / f"duals-{Path(file).stem}-{is_unbounded}.npy"
    if not saved.exists():
        np.save(saved, last_duals(row, demands))
    prepare, times = compiled_table(weights, capacity, is_unbounded), []
    for profits in np.load(saved):
        peer = prepare(profits)
        require(math.isclose(peer(), row.maximize(profits).value, rel_tol=1e-12), file)
        times.append(least_times(lambda: row.maximize(profits).x, peer))
    return {"times": times, "capacity": capacity}


def duals(options: argparse.Namespace) -> None:
    by_set = defaultdict(list)
    for entry in read_table(require_data() / "binpacking" / "optima.csv").values():
        if int(entry["items"]) <= MOST_ITEMS and entry["set"] in (options.names or [entry["set"]]):
            by_set[entry["set"]].append(entry["file"])
    rows, ratios = [], []
    for name, files in by_set.items():
        sample = files[len(files) // (2 * FILES_PER_SET) :: len(files) // FILES_PER_SET]
        cells: list[object] = []
        for is_unbounded in (False, True):
            calls = [("pricing.on_duals", file, is_unbounded) for file in sample[:FILES_PER_SET]]
            records = measure(calls, options)
            pairs = [pair for record in records for pair in record["times"]]
            ours, theirs = (1e6 * geometric_mean(side) for side in zip(*pairs, strict=True))
            cells += [f"{ours:.1f}", f"{theirs:.1f}", ours / theirs]
            ratios.append(ours / theirs)
        rows.append([name, max(record["capacity"] for record in records), *cells])
    print_table("set|capacity|0-1, µs|C, µs|ratio|unbounded, µs|C, µs|ratio", rows)
    print(f"geometric mean of the ratios: {geometric_mean(ratios):.2f}")


def on_many(kind: str) -> Record:
    random = np.random.default_rng(0)
    weights = random.integers(1, 100, 20)
    row = kc.Knapsack(weights, int(weights.sum()) // 2)
    profits = random.random((5000, 20)) if kind == "floats" else random.integers(1, 100, (5000, 20))
    looped = [row.maximize(each).x for each in profits]
    require(row.maximize_many(profits, threads=2).x.tolist() == list(map(list, looped)), kind)
    times = least_times(
        lambda: [row.maximize(each).x for each in profits],
        lambda: row.maximize_many(profits).x,
        lambda: row.maximize_many(profits, threads=2).x,
        seconds=3,
    )
    return {"times": times}


def many(options: argparse.Namespace) -> None:
    kinds = ["floats", "integers"]
    records = measure([("pricing.on_many", kind) for kind in kinds], options)
    rows = [
        [kind, 1e3 * loop, 1e3 * one, loop / one, 1e3 * two, one / two]
        for kind, (loop, one, two) in zip(kinds, (each["times"] for each in records), strict=True)
    ]
    print_table("profits|loop, ms|one thread, ms|ratio|two threads, ms|ratio", rows)


def on_formats(size: int, noise: float) -> Record:
    random = np.random.default_rng(size)
    weights = random.integers(1, 1000, size)
    row, times = kc.Knapsack(weights, int(weights.sum()) // 4), []
    for _ in range(30):
        doubles = weights / 1000 * (1 + noise * random.normal(size=size))
        tiny = np.where(weights == weights.min(), 1e-300, doubles)
        calls = (partial(row.maximize, each) for each in (doubles, doubles.astype("f4"), tiny))
        times.append(least_times(*(lambda call=call: call().x for call in calls)))  # type: ignore[misc]
    return {"times": [geometric_mean(column) for column in zip(*times, strict=True)]}


def formats(options: argparse.Namespace) -> None:
    cases = [(size, noise) for size in (100, 1000) for noise in (0.01, 0.1, 2)]
    records = measure([("pricing.on_formats", *case) for case in cases], options)
    rows = [
        [*case, *(f"{1e6 * seconds:.0f}" for seconds in record["times"])]
        for case, record in zip(cases, records, strict=True)
    ]
    print_table("items|noise|float64, µs|float32, µs|with 1e-300, µs", rows)


PARTS = {"duals": duals, "many": many, "formats": formats}

if __name__ == "__main__":
    given = parse_options(__doc__, PARTS)
    PARTS[given.part](given)
