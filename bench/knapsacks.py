"""`Knapsack.maximize` on the public knapsack libraries: python -m bench.knapsacks LIBRARY"""

import argparse
from collections import defaultdict

from bench.data import read_table, require_data
from bench.harness import (
    Record,
    geometric_mean,
    measure,
    parse_options,
    print_table,
    require,
    timed,
)
from bench.knapsack_files import LIBRARIES, Problem, problems

REPEAT_SECONDS = 0.005


def with_knapcut(library: str, pattern: str, limit: float) -> Record:
    import knapcut as kc

    def solve(problem: Problem) -> kc.Maximum:
        knapsack = kc.Knapsack(problem.weights, problem.capacity, upper=problem.upper)
        return knapsack.maximize(problem.profits, limit)

    times = {}
    for problem in problems(require_data(), library, pattern):
        best, seconds = timed(lambda: solve(problem), REPEAT_SECONDS)
        require(best.value <= problem.optimum <= best.bound, problem.name)
        times[problem.name] = seconds if best.status == "optimal" else None
    return {"times": times}


def with_ortools(library: str, pattern: str, limit: float) -> Record:
    from ortools.algorithms.python import knapsack_solver

    def solve(problem: Problem) -> tuple[int, bool]:
        kind = knapsack_solver.SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER
        solver = knapsack_solver.KnapsackSolver(kind, "peer")
        solver.init(problem.profits, [problem.weights], [problem.capacity])
        solver.set_time_limit(limit)
        return solver.solve(), solver.is_solution_optimal()

    times = {}
    for problem in problems(require_data(), library, pattern):
        (value, is_optimal), seconds = timed(lambda: solve(problem), REPEAT_SECONDS)
        require(value == problem.optimum or not is_optimal, f"OR-Tools on {problem.name}")
        times[problem.name] = min(seconds, limit)
    return {"times": times}


def pisinger(options: argparse.Namespace) -> None:
    limit = options.limit or 1
    calls = [
        ("knapsacks.with_knapcut", "pisinger", "*", 60),
        ("knapsacks.with_ortools", "pisinger", "*", limit),
    ]
    ours, theirs = (record["times"] for record in measure(calls, options))
    groups = defaultdict(list)
    for name, row in read_table(require_data() / "kp" / "pisinger" / "optima.csv").items():
        groups[int(row["n"])].append(name)
    rows = []
    for label, names in [*sorted(groups.items()), ("all", list(ours))]:
        means = [1e6 * geometric_mean(times[name] for name in names) for times in (ours, theirs)]
        slowest = max(ours[name] for name in names)
        rows.append([label, len(names), *map(round, means), means[1] / means[0], 1e3 * slowest])
    print_table("items|files|knapcut, µs|OR-Tools, µs|ratio|knapcut's slowest, ms", rows)


def one_by_one(options: argparse.Namespace) -> None:
    names = options.names or read_table(require_data() / "kp" / options.part / "optima.csv")
    calls = [
        ("knapsacks.with_knapcut", options.part, f"{name}.*", options.limit or 60) for name in names
    ]
    rows = [
        [*item, each["megabytes"]]
        for each in measure(calls, options)
        for item in each["times"].items()
    ]
    print_table("instance|seconds|MB", rows)
    print(f"{sum(row[1] is not None for row in rows)} of {len(rows)} solved")


if __name__ == "__main__":
    chosen = parse_options(__doc__, LIBRARIES)
    (pisinger if chosen.part == "pisinger" else one_by_one)(chosen)
