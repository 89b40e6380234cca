"""The recorded hard oracle problems, against MIP solvers and by variant: python -m bench.oracles"""

import math
from typing import Any

import numpy as np

import knapcut as kc
from bench.harness import (
    RESULTS,
    Record,
    geometric_mean,
    measure,
    parse_options,
    print_table,
    timed,
)
from bench.recorded import knapsack_arguments, recorded
from knapcut._study.plots import draw_profile

REPEAT_SECONDS = 0.01
VARIANTS = {
    "knapcut": {},
    **{
        name: {
            "method": "branch-and-bound",
            "domination": name in ("kbb", "kbd"),
            "reduced_cost_bounds": name in ("kbb", "kbr"),
        }
        for name in ("kbb", "kbd", "kbr", "kbo")
    },
}


def with_knapcut(
    arguments: list[Any], profits: list[int], limit: float, variant: str
) -> float | None:
    best = kc.Knapsack(*arguments).maximize(profits, limit, **VARIANTS[variant])
    return float(best.value) if best.status == "optimal" else None


def scaled(arguments: list[Any], profits: list[int]) -> list[Any]:
    """For the peers: weights and profits of size at most 1, in doubles; and the unit of profit.

    A continuous variable gets a weight of size 1, since they would take a tiny one for zero.
    """
    weights, capacity, lower, upper, costs = (
        np.array(each, dtype=float) for each in (*arguments[:4], profits)
    )
    heaviest, steps = abs(weights).max(), np.ones_like(weights)
    np.divide(heaviest, abs(weights), steps, where=~np.array(arguments[4]) & (weights != 0))
    weights, costs = weights * steps / heaviest, costs * steps
    unit = abs(costs).max()
    return [weights, float(capacity / heaviest), lower / steps, upper / steps, costs / unit, unit]


def with_highs(arguments: list[Any], profits: list[int], limit: float, _: str) -> float | None:
    weights, capacity, lower, upper, costs, unit = scaled(arguments, profits)
    highs = highs_knapsack(weights, capacity, lower, upper, arguments[4])
    highs.setOptionValue("time_limit", limit)
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), -costs)
    highs.run()
    return -highs.getObjectiveValue() * unit if highs.getModelStatus().name == "kOptimal" else None


def highs_knapsack(weights: Any, capacity: float, lower: Any, upper: Any, integer: Any) -> Any:
    import highspy

    highs, columns = highspy.Highs(), np.arange(len(weights), dtype=np.int32)
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.addVars(len(weights), lower, upper)
    highs.changeColsIntegrality(len(weights), columns, np.array(integer, dtype=np.uint8))
    highs.addRow(-math.inf, capacity, len(weights), columns, weights)
    return highs


def with_scip(arguments: list[Any], profits: list[int], limit: float, _: str) -> float | None:
    import pyscipopt

    weights, capacity, lower, upper, costs, unit = scaled(arguments, profits)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("limits/time", limit)
    columns = zip(lower, upper, costs, arguments[4], strict=True)
    x = [
        scip.addVar(lb=low, ub=high, obj=-cost, vtype="I" if whole else "C")
        for low, high, cost, whole in columns
    ]
    scip.addCons(
        pyscipopt.quicksum(w * each for w, each in zip(weights, x, strict=True)) <= capacity
    )
    scip.optimize()
    return -scip.getObjVal() * unit if scip.getStatus() == "optimal" else None


def run(solver: str, limit: float) -> Record:
    solve = {"HiGHS": with_highs, "SCIP": with_scip}.get(solver, with_knapcut)
    values, times = [], []
    for problem in recorded("oracles"):
        arguments = knapsack_arguments(problem), problem["profits"], limit, solver
        value, seconds = timed(lambda: solve(*arguments), REPEAT_SECONDS)
        values.append(value)
        times.append(limit if value is None else min(seconds, limit))
    return {"values": values, "times": times}


def main() -> None:
    options = parse_options(__doc__)
    limit, solvers = options.limit or 5, [*VARIANTS, "HiGHS", "SCIP"]
    records = dict(
        zip(
            solvers,
            measure([("oracles.run", each, limit) for each in solvers], options),
            strict=True,
        )
    )
    units = [max(map(abs, problem["profits"])) for problem in recorded("oracles")]
    rows, ours = [], records["knapcut"]
    for solver, record in records.items():
        triples = zip(record["values"], ours["values"], units, strict=True)
        errors = [abs(a - b) / unit for a, b, unit in triples if a is not None and b is not None]
        wrong = sum(error > (0 if solver in VARIANTS else 1e-4) for error in errors)
        solved = sum(value is not None for value in record["values"])
        rows.append([solver, solved, wrong, 1e3 * geometric_mean(record["times"])])
    print_table(f"solver|solved, of {len(units)}|other optimum|geometric mean, ms", rows)
    better = geometric_mean(map(min, records["HiGHS"]["times"], records["SCIP"]["times"]))
    print(f"{better / geometric_mean(ours['times']):.0f} times faster than the better peer on each")
    for file, names in {
        "peers": ("knapcut", "HiGHS", "SCIP"),
        "variants": tuple(VARIANTS)[1:],
    }.items():
        times = {
            name: [t if t < limit else math.inf for t in records[name]["times"]] for name in names
        }
        draw_profile(times, RESULTS / f"oracle_{file}.png")


if __name__ == "__main__":
    main()
