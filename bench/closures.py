"""Knapsack closures of the formulation and assignment tables, against their expected values.

    python -m bench.closures [NAME ...] [--time-limit 120] [--threads 1]

Each model runs in a fresh process, so that its peak memory is its own. Times include reading.
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import knapcut as kc
from bench.data import expected, read_table, require_data


def measure(path: Path, options: dict) -> tuple[kc.Closure, float, float, float]:
    start = time.perf_counter()
    model = kc.read(path, format=None if path.suffix else "gap")
    result = kc.closure(model, **options)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return result, time.perf_counter() - start, usage.ru_utime, usage.ru_maxrss / 1024
