"""Closures of the MIPLIB 2017 sample, beside HiGHS's solve of the LP: python -m bench.large"""

import math
import time

from bench.data import read_table, require_data
from bench.harness import (
    Record,
    geometric_mean,
    load_highs,
    measure,
    parse_options,
    print_table,
    require,
    timed,
)

LIMIT = 6


def path_of(name: str) -> str:
    return str(require_data() / "miplib2017" / f"{name}.mps.gz")


def with_knapcut(name: str, limit: float) -> Record:
    import knapcut as kc

    load_highs()
    model = kc.read(path_of(name))
    result, seconds = timed(lambda: kc.closure(model, time_limit=limit), 0.3)
    fields = {key: getattr(result, key) for key in ("status", "rounds")}
    bounds = {"lp_bound": float(result.lp_bound), "bound": float(result.bound)}
    return fields | bounds | {"seconds": seconds, "sense": model.sense}


def with_highs(name: str, limit: float) -> Record:
    """Its defaults, on the relaxation."""
    import highspy

    highs, times = highspy.Highs(), list[float]()
    highs.silent()
    highs.readModel(path_of(name))
    highs.setOptionValue("solve_relaxation", True)
    highs.setOptionValue("time_limit", float(limit))
    while sum(times) < 0.3:
        highs.clearSolver()
        start = time.perf_counter()
        highs.run()
        times.append(time.perf_counter() - start)
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    value = highs.getObjectiveValue() if is_solved else None
    return {"seconds": sorted(times)[len(times) // 2], "value": value}


def main() -> None:
    options, table = parse_options(__doc__), read_table(require_data() / "miplib2017/optima.csv")
    limit, rows, ratios, faults = options.limit or LIMIT, [], [], []
    for name in options.names or table:
        calls = [(f"large.with_{solver}", name, limit) for solver in ("knapcut", "highs")]
        ours, highs = measure(calls, options)
        sign, optimum = 1 if ours["sense"] == "min" else -1, float(table[name]["objective"])
        require(sign * (ours["bound"] - optimum) <= 1e-6 * (1 + abs(optimum)), f"{name}'s bound")
        is_due = highs["value"] is not None and highs["seconds"] < limit / 2
        has_ended, ratio = ours["status"] != "limit", ours["seconds"] / highs["seconds"]
        has_bound = is_due and math.isclose(
            ours["lp_bound"], highs["value"], rel_tol=1e-6, abs_tol=1e-6
        )
        memory = ours["megabytes"] / highs["megabytes"]
        checks = {
            "no LP bound": is_due and not has_bound,
            "no round": table[name]["size"] == "small" and not (has_ended or ours["rounds"]),
            "over the limit": ours["seconds"] > limit + 1,
            "over 3 times the memory": memory > 3,
        }
        faults += [f"{name}: {fault}" for fault, holds in checks.items() if holds]
        ratios += [ratio] * (has_ended and not ours["rounds"])
        times = (f"{side['seconds']:.3f}" for side in (ours, highs))
        rows.append(
            [name, ours["status"], ours["rounds"], *times, ratio, ours["megabytes"], memory]
        )
    print_table("model|status|rounds|seconds|HiGHS's LP, s|ratio|MB|ratio", rows)
    print(
        f"{len(ratios)} closures add no cut: {geometric_mean(ratios or [1]):.2f} of the LP's time"
    )
    print("faults:", "; ".join(faults) or "none")


if __name__ == "__main__":
    main()
