"""`Knapsack.separate` against a textbook separator, on recorded rows: python -m bench.separation"""

import math
import statistics
import time
from typing import Any

import numpy as np

import knapcut as kc
from bench.harness import (
    Record,
    geometric_mean,
    measure,
    parse_options,
    print_table,
    require,
    timed,
)
from bench.oracles import highs_knapsack
from bench.recorded import knapsack_arguments, recorded

REPEAT_SECONDS = 0.01
TOLERANCE = 1e-6
BOX = 1e6


def textbook(arguments: list[Any], point: list[float], limit: float) -> Record:
    """Row generation on the point's face and then lifting, with HiGHS as the LP and the oracle."""
    start = time.perf_counter()
    found = generate_rows(arguments, point, start + limit)
    on_face = time.perf_counter() - start
    if found and found[0] > TOLERANCE:
        lift(arguments, np.array(point), *found[1:], start + limit)
    seconds = time.perf_counter() - start
    return {
        "violation": found and found[0],
        "on_face": min(on_face, limit),
        "seconds": min(seconds, limit),
    }


def lift(arguments: list[Any], x: Any, coefficients: Any, rhs: float, end: float) -> None:
    """One MIP for each 0-1 variable, first those that use capacity. Others are spared the work."""
    weights, capacity, lower, upper = (np.array(each, dtype=float) for each in arguments[:4])
    moving = (x > lower + 1e-9) & (x < upper - 1e-9)
    oracle = highs_knapsack(
        weights,
        float(capacity),
        np.where(moving, lower, x),
        np.where(moving, upper, x),
        arguments[4],
    )
    oracle.changeColsCost(len(coefficients), np.flatnonzero(moving).astype(np.int32), -coefficients)
    waiting = np.flatnonzero(~moving & np.array(arguments[4]) & (lower == 0) & (upper == 1))
    for j in sorted(waiting.tolist(), key=lambda j: (weights[j] > 0) != (x[j] == 1)):
        if time.perf_counter() > end:
            return
        oracle.changeColBounds(j, 1 - x[j], 1 - x[j])
        oracle.setOptionValue("time_limit", max(0.0, end - time.perf_counter()))
        oracle.run()
        is_feasible = oracle.getModelStatus().name == "kOptimal"
        change = rhs + oracle.getObjectiveValue() if is_feasible else 0.0
        oracle.changeColBounds(j, 0, 1)
        oracle.changeColCost(j, change if x[j] else -change)
        rhs -= change * x[j]


def generate_rows(arguments: list[Any], point: list[float], end: float) -> tuple[Any, ...] | None:
    """The violation, the coefficients in [-1, 1] and the side of the deepest cut of the face."""
    import highspy

    weights, capacity, lower, upper, x = (
        np.array(each, dtype=float) for each in (*arguments[:4], point)
    )
    moving = (x > lower + 1e-9) & (x < upper - 1e-9)
    room, size = float(capacity - weights[~moving] @ x[~moving]), int(moving.sum())
    bounds = np.maximum(lower, x - BOX)[moving], np.minimum(upper, x + BOX)[moving]
    oracle = highs_knapsack(weights[moving], room, *bounds, np.array(arguments[4])[moving])
    lp, columns = highspy.Highs(), np.arange(size + 1, dtype=np.int32)
    lp.silent()
    lp.addVars(size + 1, np.append(-np.ones(size), -math.inf), np.append(np.ones(size), math.inf))
    lp.changeColsCost(size + 1, columns, np.append(-x[moving], 1))
    coefficients, rhs, violation = np.sign(weights[moving]), -math.inf, math.inf
    violation = violation if size else 0.0  # a point with every variable at a bound is its own face
    while violation > TOLERANCE:
        oracle.changeColsCost(size, columns[:-1], -coefficients)
        oracle.setOptionValue("time_limit", max(0.0, end - time.perf_counter()))
        oracle.run()
        if time.perf_counter() > end:
            return None
        if (
            oracle.getModelStatus().name != "kOptimal"
            or -oracle.getObjectiveValue() <= rhs + TOLERANCE
        ):
            break
        lp.addRow(-math.inf, 0, size + 1, columns, np.append(oracle.getSolution().col_value, -1))
        lp.run()
        solution, violation = np.array(lp.getSolution().col_value), -lp.getObjectiveValue()
        coefficients, rhs = solution[:-1], solution[-1]
    return violation, coefficients, rhs


def with_textbook(limit: float) -> Record:
    results = [textbook(knapsack_arguments(p), p["point"], limit) for p in recorded("separations")]
    return {key: [result[key] for result in results] for key in results[0]}


def with_knapcut(limit: float) -> Record:
    statuses, times = [], []
    for problem in recorded("separations"):
        arguments, point = knapsack_arguments(problem), problem["point"]
        found, seconds = timed(
            lambda: kc.Knapsack(*arguments).separate(point, limit), REPEAT_SECONDS
        )
        if found.cut:
            require(found.cut.violation(point) > 0, "a cut is not violated")
            require(kc.Knapsack(*arguments).counterexample(found.cut) is None, "a cut is invalid")
        statuses.append(found.status)
        times.append(seconds)
    return {"statuses": statuses, "times": times}


def is_small_binary(problem: Record) -> bool:
    is_binary = all(problem["integer"]) and {*problem["lower"], *problem["upper"]} <= {"0", "1"}
    return is_binary and sum(1e-9 < x < 1 - 1e-9 for x in problem["point"]) <= 20


def main() -> None:
    options = parse_options(__doc__)
    calls = [
        (f"separation.{name}", options.limit or 2) for name in ("with_knapcut", "with_textbook")
    ]
    ours, theirs = measure(calls, options)
    for status, violation in zip(ours["statuses"], theirs["violation"], strict=True):
        require(status != "inside" or (violation or 0) < 1e-4, "the textbook cuts a point inside")
    small = list(map(is_small_binary, recorded("separations")))
    rows = []
    for label, chosen in {"all": [True] * len(small), "0-1, up to 20 fractional": small}.items():
        times = [
            np.array(each)[chosen] for each in (ours["times"], theirs["seconds"], theirs["on_face"])
        ]
        mine, whole, on_face = (1e6 * geometric_mean(each) for each in times)
        median = round(1e6 * statistics.median(times[0]))
        rows.append(
            [label, sum(chosen), median, round(mine), round(whole), whole / mine, on_face / mine]
        )
    print_table(
        "rows|problems|median, µs|geometric mean, µs|textbook, µs|ratio|without its lifting", rows
    )
    print({status: ours["statuses"].count(status) for status in set(ours["statuses"])})


if __name__ == "__main__":
    main()
