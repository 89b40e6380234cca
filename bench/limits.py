"""How long after its time limit, or after Ctrl-C, each call returns: python -m bench.limits SHAPE

The models have up to a million entries, with whole and with decimal data. Each call has a process
of its own, with a cap on memory. The table has the seconds of overrun, and the peak memory.
"""

import argparse
import multiprocessing
import os
import resource
import signal
import time
from collections.abc import Callable
from functools import cached_property, partial
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import knapcut as kc
from bench.harness import Record, load_highs, measure, parse_options, peak_megabytes, print_table
from knapcut._closure.registry import FAMILIES
from knapcut._search.solve import METHODS

MEMORY_CAP = 3 * 2**30
SLOW, HOPELESS = 1, 8
"""Seconds of overrun: from which a call is listed as a fault, and at which it is killed."""


class Trial(NamedTuple):
    seconds: float
    is_decimal: bool = False
    is_interrupted: bool = False
    """Whether Ctrl-C comes after the seconds, in place of a time limit."""

    def __str__(self) -> str:
        stop = "Ctrl-C at" if self.is_interrupted else "limit"
        return f"{stop} {self.seconds:g}{', decimal' if self.is_decimal else ''}"


TRIALS = Trial(0), Trial(1), Trial(1.5, is_decimal=True), Trial(0.5, is_interrupted=True)
LONG_TRIAL = Trial(4)
"""For the calls that reach further steps by then."""
LONG_CALLS = ("solve auto", "solve lagrangian", "closure all", "closure both")


class Problem:
    """Maximizes the profits of 0-1 variables, within the sides of the rows."""

    def __init__(self, profits: Any, matrix: Any, lower: Any, upper: Any) -> None:
        self.profits, self.matrix = profits, sparse.csr_array(matrix)
        self.lower, self.upper = np.broadcast_arrays(lower, upper, np.zeros(matrix.shape[0]))[:2]

    def in_hundredths(self) -> "Problem":
        matrix = self.matrix.astype(float)
        matrix.data /= 100
        return Problem(self.profits / 100, matrix, self.lower / 100, self.upper / 100)

    @cached_property
    def model(self) -> kc.Model:
        return kc.Model(self.profits, self.matrix, self.lower, self.upper, 0, 1, True, sense="max")

    @cached_property
    def knapsack(self) -> kc.Knapsack:
        """The first row."""
        return kc.Knapsack(self.matrix[[0]].toarray()[0], self.upper[0])

    @cached_property
    def point(self) -> Any:
        """Nearly all its values are whole, as in an LP solution."""
        return np.random.default_rng(1).choice([0, 1, 0.5], len(self.profits), p=[0.51, 0.48, 0.01])

    @cached_property
    def separator(self) -> kc.FloatSeparator:
        zeros = np.zeros(len(self.profits))
        return kc.FloatSeparator(self.matrix, self.lower, self.upper, zeros, 1, True)


Random = np.random.Generator


def one_row(size: int, random: Random) -> Problem:
    weights = random.integers(1, 10**6, (1, size))
    return Problem(weights[0] + 10**5, weights, -np.inf, weights.sum() // 2)


def equation(random: Random) -> Problem:
    weights = random.integers(1, 10**6, (1, 40_000))
    side = weights[0, ::2].sum()
    return Problem(random.integers(1, 10**6, weights.size), weights, side, side)


def multidimensional(height: int, width: int, random: Random) -> Problem:
    weights = random.integers(1, 1000, (height, width))
    profits = weights.sum(axis=0) // height + random.integers(1, 500, width)
    return Problem(profits, weights, -np.inf, weights.sum(axis=1) // 2)


def long_decimals(random: Random) -> Problem:
    """Doubles from arithmetic have 17 digits, so the whole rows do not fit machine words."""
    weights = random.random((10, 100_000))
    return Problem(weights.mean(axis=0) + random.random(100_000), weights, -np.inf, 25_000)


def tall(random: Random) -> Problem:
    height, width = 300_000, 100_000
    columns = np.cumsum(random.integers(1, width // 3, (height, 3)), axis=1)
    columns = (columns + random.integers(width, size=(height, 1))) % width
    weights = random.integers(1, 100, (height, 3))
    matrix = sparse.csr_array((weights.ravel(), columns.ravel(), 3 * np.arange(height + 1)))
    return Problem(random.integers(1, 100, width), matrix, -np.inf, weights.sum(axis=1) * 2 // 3)


def separable(random: Random) -> Problem:
    """As tall, but the rows share no variable. So the LP is quick, and the cuts have their turn."""
    weights = random.integers(1, 100, (300_000, 3))
    starts = np.arange(0, weights.size + 1, 3)
    matrix = sparse.csr_array((weights.ravel(), np.arange(weights.size), starts))
    return Problem(random.integers(1, 100, weights.size), matrix, -np.inf, weights.sum(axis=1) // 2)


def _assignment_rows(weights: Any) -> tuple[Any, Any]:
    """Each job goes to one agent; and the agents' loads."""
    agents, jobs = weights.shape
    loads = sparse.block_diag(list(weights[:, None, :]))
    return sparse.hstack([sparse.eye_array(jobs, dtype=int)] * agents), loads


def assignment(random: Random) -> Problem:
    agents, jobs = 3, 100_000
    weights = random.integers(1, 100, (agents, jobs))
    costs = 111 - weights + random.integers(-10, 11, weights.shape)
    capacities = weights.sum(axis=1) * 8 // (10 * agents)
    sides = (np.append(np.ones(jobs), end) for end in (np.full(agents, -np.inf), capacities))
    return Problem(-costs.ravel(), sparse.vstack(_assignment_rows(weights)), *sides)


def location(random: Random) -> Problem:
    sites, clients = 5, 40_000
    demands = random.integers(5, 36, clients)
    choices, loads = _assignment_rows(np.tile(demands, (sites, 1)))
    openings = sparse.eye_array(sites, dtype=int) * -(demands.sum() * 2 // sites)
    costs = np.append(random.integers(1, 200, sites * clients), random.integers(1, 10**6, sites))
    sides = (np.append(np.ones(clients), np.full(sites, end)) for end in (-np.inf, 0))
    return Problem(-costs, sparse.block_array([[choices, None], [loads, openings]]), *sides)


def tour(random: Random) -> Problem:
    """The matrix has the distances."""
    x, y = random.integers(0, 10**5, (2, 1000, 1))
    return Problem(x.ravel(), np.hypot(x - x.T, y - y.T).astype(int), -np.inf, np.inf)


Call = Callable[[Problem, float | None], Any]


def _milp(problem: Problem, limit: float | None) -> Any:
    rows, options = (problem.matrix, problem.lower, problem.upper), {"time_limit": limit}
    return kc.milp(
        -problem.profits, integrality=1, bounds=(0, 1), constraints=rows, options=options
    ).answer


def _solve(method: Any) -> Call:
    return lambda problem, limit: kc.solve(problem.model, method, limit)


def _closure(rows: str | None, family: str) -> Call:
    return lambda problem, limit: kc.closure(problem.model, rows, family, limit)


SOLVING: dict[str, Call] = {f"solve {method}": _solve(method) for method in METHODS}
CLOSURES: dict[str, Call] = {
    **{f"closure {rows}": _closure(rows, "knapsack") for rows in ("tableau", "both", "aggregated")},
    **{f"closure {family}": _closure(None, family) for family in FAMILIES},
}
ON_MODELS: dict[str, Call] = {
    "milp": _milp,
    "compare": lambda p, limit: kc.compare(p.model, "mir", None, limit and limit / 2).exact,
    "letchford_lodi": lambda p, limit: kc.letchford_lodi(p.model, 2, limit),
    "best_neighbour": lambda p, limit: kc.best_neighbour(p.model, p.point.astype(int), 9, limit),
    "PointList": lambda p, limit: kc.PointList.from_model(p.model, range(26), 2**23, limit),
    "FloatSeparator": lambda p, limit: p.separator.separate(p.point, None, limit),
}
ON_ROWS: dict[str, Call] = {
    "Knapsack.maximize": lambda p, limit: p.knapsack.maximize(p.profits, limit),
    "Knapsack.separate": lambda p, limit: p.knapsack.separate(p.point, limit),
    "separate": lambda p, limit: kc.separate(p.knapsack, p.point, "l1", limit),
}
ON_TOURS: dict[str, Call] = {
    "solve_tour": lambda p, limit: kc.solve_tour(p.matrix.toarray(), time_limit=limit)
}
CALLS = SOLVING | CLOSURES | ON_MODELS | ON_ROWS | ON_TOURS
EVERY_CALL = [*SOLVING, *CLOSURES, *ON_MODELS, *ON_ROWS]
MAIN_CALLS = [*LONG_CALLS, "solve branch-and-cut", "solve aggregated-cardinality"]
SHAPES: dict[str, tuple[Callable[[Random], Problem], list[str]]] = {
    "longest": (partial(one_row, 10**6), EVERY_CALL),
    "long": (partial(one_row, 80_000), EVERY_CALL),
    "tall": (tall, EVERY_CALL),
    "dense": (partial(multidimensional, 1000, 1000), EVERY_CALL),
    "wide": (partial(multidimensional, 10, 100_000), MAIN_CALLS),
    "long-decimals": (long_decimals, MAIN_CALLS),
    "separable": (separable, MAIN_CALLS),
    "equation": (equation, MAIN_CALLS),
    "assignment": (assignment, MAIN_CALLS),
    "location": (location, MAIN_CALLS),
    "tour": (tour, list(ON_TOURS)),
}


def _call(name: str, problem: Problem, trial: Trial, parent: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    if name == "FloatSeparator":  # making one takes no time limit
        _ = problem.separator
    parent.send("started")
    start, used = time.perf_counter(), time.process_time()
    try:
        result = CALLS[name](problem, None if trial.is_interrupted else trial.seconds)
        outcome = getattr(result, "status", "returned")
    except (KeyboardInterrupt, MemoryError, kc.InputError) as error:
        outcome = type(error).__name__
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    times = {"seconds": time.perf_counter() - start, "processor": time.process_time() - used}
    parent.send(times | {"outcome": outcome, "megabytes": peak_megabytes()})


def run_trial(name: str, problem: Problem, trial: Trial) -> Record:
    """In a fork, so that a model is built only once."""
    ours, theirs = multiprocessing.Pipe()
    fork = multiprocessing.get_context("fork")
    (child := fork.Process(target=_call, args=(name, problem, trial, theirs))).start()
    theirs.close()
    record = {"seconds": trial.seconds + HOPELESS, "outcome": "killed", "megabytes": 0}
    try:
        ours.recv()
        if not ours.poll(trial.seconds) and trial.is_interrupted and child.pid:
            os.kill(child.pid, signal.SIGINT)
        if ours.poll(HOPELESS):
            record = ours.recv()
    except EOFError:
        record["outcome"] = "crashed"
    child.kill()
    child.join()
    return record


def run(shape: str, names: list[str], limit: float | None) -> Record:
    load_highs()
    whole = SHAPES[shape][0](np.random.default_rng(0))
    problems = whole, whole.in_hundredths()
    for problem in problems:
        _ = problem.model, problem.knapsack, problem.point
    records = {}
    for name in names:
        trials = [*TRIALS, LONG_TRIAL] if name in LONG_CALLS else TRIALS
        records[name] = [
            (trial, run_trial(name, problems[trial.is_decimal], trial))
            for trial in (trials if limit is None else [Trial(limit)])
        ]
    return records


def main(options: argparse.Namespace) -> None:
    rows, faults = [], []
    names = options.names or SHAPES[options.part][1]
    [records] = measure([("limits.run", options.part, names, options.limit)], options)
    for name in names:
        cells = []
        for fields, record in records[name]:
            trial, outcome = Trial(*fields), record["outcome"]
            overrun = max(0, record["seconds"] - trial.seconds)
            cells.append(f"{overrun:.2f}")
            if overrun > SLOW or outcome == "MemoryError":
                faults.append(f"{name} at {trial} ({outcome})")
        megabytes = max(record["megabytes"] for _, record in records[name])
        rows.append([name, megabytes, *cells])
    columns = [*TRIALS, LONG_TRIAL] if options.limit is None else [Trial(options.limit)]
    padded = [row + [""] * (2 + len(columns) - len(row)) for row in rows]
    print_table("|".join(["call", "MB", *map(str, columns)]), padded)
    print("faults:", "; ".join(faults) or "none")


if __name__ == "__main__":
    main(parse_options(__doc__, SHAPES))
