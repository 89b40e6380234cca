"""Runs each measurement in a fresh process, saves it as it finishes, and prints tables."""

import argparse
import importlib
import json
import math
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

RESULTS = Path(__file__).parent / "results"

Record = dict[str, Any]


def parse_options(description: str | None, parts: Iterable[str] = ()) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    if parts := list(parts):
        parser.add_argument("part", choices=parts)
    parser.add_argument("names", nargs="*", help="only these instances")
    parser.add_argument("--limit", type=float, help="seconds for each, in place of the default")
    parser.add_argument("--jobs", type=int, default=1, help="measurements side by side")
    parser.add_argument("--resume", action="store_true", help="reuse saved measurements")
    return parser.parse_args()


def measure(
    calls: Sequence[tuple[Any, ...]], options: argparse.Namespace, python: str | None = None
) -> list[Record]:
    """Each call is "module.function" and its arguments. The record gains its peak `megabytes`.

    `python` is the interpreter of another environment.
    """
    RESULTS.mkdir(exist_ok=True)
    log = RESULTS / "measurements.jsonl"
    lines = log.read_text().splitlines() if options.resume and log.exists() else []
    saved = dict(map(json.loads, lines))

    def run(call: tuple[Any, ...]) -> Record:
        key = json.dumps(call) + (python or "")
        if key not in saved:
            command = [python or sys.executable, "-m", "bench.harness", json.dumps(call)]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                raise SystemExit(f"{key} failed with {done.returncode}:\n{done.stderr}")
            saved[key] = json.loads(done.stdout.splitlines()[-1])
            with log.open("a") as file:
                file.write(json.dumps([key, saved[key]]) + "\n")
        return dict(saved[key])

    with ThreadPoolExecutor(options.jobs) as pool:
        return list(pool.map(run, calls))


def timed(action: Callable[[], Any], least_seconds: float = 0.0) -> tuple[Any, float]:
    """The result and the median time. A quick action is repeated until `least_seconds` pass."""
    times: list[float] = []
    while not times or sum(times) < least_seconds:
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return result, statistics.median(times)


def load_highs() -> None:
    """So that no measurement pays for the import."""
    import knapcut as kc

    kc.closure(kc.Model([1], [[2]], 1, integer=True))


def geometric_mean(values: Iterable[float], shift: float = 0.0) -> float:
    return math.exp(statistics.fmean(math.log(value + shift) for value in values)) - shift


def print_table(header: str, rows: Iterable[Sequence[object]]) -> None:
    from knapcut._core.tables import cell, markdown_table

    print(markdown_table(header.split("|"), [list(map(cell, row)) for row in rows]))


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise SystemExit(f"wrong answer: {complaint}")


def peak_megabytes() -> int:
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // unit


def main() -> None:
    name, *arguments = json.loads(sys.argv[1])
    module, function = name.rsplit(".", 1)
    record = getattr(importlib.import_module(f"bench.{module}"), function)(*arguments)
    print("\n" + json.dumps(record | {"megabytes": peak_megabytes()}))


if __name__ == "__main__":
    main()
