"""`FloatSeparator` in a plain cutting loop, beside the closure of the same kind of rows:
python -m bench.flows
"""

import math
import random
import statistics
import time

import highspy
import numpy as np

import knapcut as kc
from bench.harness import geometric_mean, parse_options, print_table, require


def lot_sizing(seed, periods=24, items=3):
    """Items with setups and stocks, which share a capacity in each period."""
    rng, size = random.Random(seed), 3 * periods * items
    costs, rows, lower, upper = [0] * size, [], [], []
    for item in range(items):
        demands, setup = [rng.randint(10, 100) for _ in range(periods)], rng.randint(200, 600)
        for t, demand in enumerate(demands):
            made, stock, is_set_up = range(3 * (item * periods + t), 3 * (item * periods + t + 1))
            costs[stock], costs[is_set_up] = rng.randint(1, 3), setup
            rows += [{made: 1, stock: -1} | ({stock - 3: 1} if t else {})]
            rows += [{made: 1, is_set_up: -sum(demands[t:])}]
            lower, upper = [*lower, demand, -math.inf], [*upper, demand, 0]
    for t in range(periods):
        rows.append({3 * (item * periods + t): 1 for item in range(items)})
        lower, upper = [*lower, -math.inf], [*upper, 130 * items]
    flags = [j % 3 == 2 for j in range(size)]
    return kc.Model(costs, rows, lower, upper, 0, [1 if f else math.inf for f in flags], flags)


def fixed_charge(seed, sources=8, sinks=12):
    """A transportation problem, in which each arc has a fixed cost and a capacity."""
    rng = random.Random(seed)
    demands = [rng.randint(10, 50) for _ in range(sinks)]
    supplies = [rng.randint(40, 80) + sum(demands) // (3 * sources) for _ in range(sources)]
    arcs = [(i, j) for i in range(sources) for j in range(sinks)]
    count = len(arcs)
    costs = [rng.randint(1, 8) for _ in arcs] + [rng.randint(100, 400) for _ in arcs]
    rows = [{k: 1 for k, arc in enumerate(arcs) if arc[1] == j} for j in range(sinks)]
    rows += [{k: 1 for k, arc in enumerate(arcs) if arc[0] == i} for i in range(sources)]
    rows += [{k: 1, count + k: -rng.randint(20, 70)} for k in range(count)]
    lower, upper = demands + [-math.inf] * (sources + count), demands + supplies + [0] * count
    flags = [False] * count + [True] * count
    return kc.Model(costs, rows, lower, upper, 0, [1 if f else math.inf for f in flags], flags)


def multiple_choice(seed, groups=15, size=5, knapsacks=3):
    rng, count = random.Random(seed), groups * size
    rows = [[rng.randint(10, 100) for _ in range(count)] for _ in range(knapsacks)]
    costs = [-sum(column) // knapsacks - rng.randint(0, 20) for column in zip(*rows, strict=True)]
    rows += [[int(j // size == group) for j in range(count)] for group in range(groups)]
    lower, upper = [-math.inf] * knapsacks + [1] * groups, [45 * groups] * knapsacks + [1] * groups
    return kc.Model(costs, rows, lower, upper, 0, 1, True)


KINDS = {
    "fixed-charge": (fixed_charge, "aggregated"),
    "lot-sizing": (lot_sizing, "aggregated"),
    "multiple-choice": (multiple_choice, "gub"),
}
MOST_ROUNDS, SEEDS = 200, 10


def highs_of(model):
    """The LP relaxation of a model that is minimized."""
    highs = highspy.Highs()
    highs.silent()
    for column in zip(model.objective, model.lower, model.upper, strict=True):
        highs.addCol(*map(float, column), 0, [], [])
    for row in model.rows:
        values = list(map(float, row.values))
        highs.addRow(float(row.lower), float(row.upper), len(values), row.indices, values)
    return highs


def separator_of(model, **options):
    matrix = [dict(zip(row.indices, row.values, strict=True)) for row in model.rows]
    sides = [row.lower for row in model.rows], [row.upper for row in model.rows]
    return kc.FloatSeparator(matrix, *sides, model.lower, model.upper, model.integer, **options)


def cutting_loop(model, **options):
    """The last bound, and all cuts."""
    highs, separator, added = highs_of(model), separator_of(model, **options), []
    for _ in range(MOST_ROUNDS):
        highs.run()
        solution, bound = highs.getSolution(), highs.getObjectiveValue()
        if not (cuts := separator.separate(solution.col_value, solution.col_dual)):
            break
        for indices, values, rhs in cuts:
            highs.addRow(-math.inf, rhs, len(indices), indices, values)
        added += cuts
    return bound, added


def optimum_of(model):
    highs, columns = highs_of(model), np.flatnonzero(model.integer)
    highs.changeColsIntegrality(
        len(columns), columns, [highspy.HighsVarType.kInteger] * len(columns)
    )
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)


def measure(kind, seed):
    """The gaps closed by single rows, by the default and by the closure, and the last two times."""
    model, rows = KINDS[kind][0](seed), KINDS[kind][1]
    optimum, solution = optimum_of(model)
    start = time.perf_counter()
    bound, cuts = cutting_loop(model)
    middle, closure = time.perf_counter(), kc.closure(model, rows, time_limit=30, prove=False)
    end, first = time.perf_counter(), float(closure.lp_bound)
    is_kept = all(values @ solution[indices] <= rhs + 1e-4 for indices, values, rhs in cuts)
    require(is_kept, f"a cut removes the optimum of {kind} {seed}")
    bounds = cutting_loop(model, rows="formulation")[0], bound, float(closure.bound)
    gaps = [100 * (each - first) / (optimum - first) for each in bounds]
    return [*gaps, middle - start, end - middle]


def line(kind):
    *gaps, loop, closure = zip(*(measure(kind, seed) for seed in range(SEEDS)), strict=True)
    worst = max(full - reached for reached, full in zip(*gaps[1:], strict=True))
    times = (round(1e3 * geometric_mean(each)) for each in (loop, closure))
    return [kind, *map(statistics.fmean, gaps), worst, *times]


if __name__ == "__main__":
    parse_options(__doc__)
    print_table(
        "models|single rows|default|closure|worst loss|loop, ms|closure, ms", map(line, KINDS)
    )
