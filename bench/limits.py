"""How long after its time limit, or after Ctrl-C, each call returns: python -m bench.limits SHAPE

The models have up to a million entries, with whole and with decimal data. Each call has a process
of its own, with a cap on memory. The table has the peak memory, the seconds of overrun, and the
longest that the end of the process then waited for HiGHS. The shape `all` stands for every one.
"""

import argparse
import contextlib
import gzip
import json
import multiprocessing
import os
import resource
import signal
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint

import knapcut as kc
from bench import extreme_models as models
from bench.extreme_models import PREPARATION_SECONDS, Problem, Random
from bench.harness import (
    Record,
    load_highs,
    measure,
    parse_options,
    peak_megabytes,
    print_table,
    timed,
)
from knapcut._closure.registry import FAMILIES
from knapcut._core.threads import await_left_behind
from knapcut._search.solve import METHODS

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


TRIALS = Trial(0), Trial(1), Trial(0.5, is_interrupted=True), Trial(1.5, is_decimal=True)
"""Decimal data come last, since their files replace those of the whole data."""
LONG_CALLS = ("solve auto", "solve lagrangian", "closure all", "closure both")
"""These also get a longer limit, by which they reach further steps."""


Call = Callable[[Problem, float | None], Any]


def _milp(problem: Problem, limit: float | None) -> Any:
    rows = LinearConstraint(problem.matrix, problem.lower, problem.upper)
    options = {"time_limit": limit}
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
}
ON_ROWS: dict[str, Call] = {
    "Knapsack.maximize": lambda p, limit: p.knapsack.maximize(p.profits, limit),
    "Knapsack.separate": lambda p, limit: p.knapsack.separate(p.point, limit),
    "separate": lambda p, limit: kc.separate(p.knapsack, p.point, "l1", limit),
}
ON_TOURS: dict[str, Call] = {
    "solve_tour": lambda p, limit: kc.solve_tour(p.matrix.toarray(), time_limit=limit)
}


def _certificate(problem: Problem) -> Path:
    """The answer's, if it is written soon; else the closure's."""
    if not kc.write_certificate(problem.answer, path := Path("large.json"), PREPARATION_SECONDS):
        kc.write_certificate(problem.closure, path)
    return path


def _lagrangian_certificate(problem: Problem) -> Path:
    kc.write_certificate(kc.solve(problem.model, "lagrangian"), path := Path("lagrangian.json"))
    return path


def _long_bound(problem: Problem) -> Path:
    kc.write_certificate(problem.closure, path := Path("long.json"))
    path.write_text(json.dumps(json.loads(path.read_text()) | {"bound": "7" * 999_999}))
    return path


def _gigabyte_of(character: bytes, name: str, _: Problem) -> Path:
    (path := Path(name)).write_bytes(gzip.compress(character * 2**24) * 2**6)
    return path


def _write(result: Any, limit: float | None) -> bool:
    return kc.write_certificate(result, "written.json", limit)


class Prepared(NamedTuple):
    """A call on something that is made beforehand, off the clock."""

    prepare: Callable[[Problem], Any]
    call: Callable[[Any, float | None], Any]


def _verify(write: Callable[[Problem], Path]) -> Prepared:
    return Prepared(lambda p: (p.model, write(p)), lambda given, limit: kc.verify(*given, limit))


ON_RESULTS = {
    "write_certificate answer": Prepared(lambda p: p.answer, _write),
    "write_certificate closure": Prepared(lambda p: p.closure, _write),
    "verify": _verify(_certificate),
}
ON_FILES = {
    "verify lagrangian": _verify(_lagrangian_certificate),
    "verify long bound": _verify(_long_bound),
    "verify blanks": _verify(partial(_gigabyte_of, b" ", "blanks.json.gz")),
    "verify line ends": _verify(partial(_gigabyte_of, b"\n", "ends.json.gz")),
}
CALLS = {
    **{
        name: Prepared(lambda problem: problem, call)
        for name, call in (SOLVING | CLOSURES | ON_MODELS | ON_ROWS | ON_TOURS).items()
    },
    "FloatSeparator": Prepared(
        lambda p: partial(p.separator.separate, p.point, None), lambda call, limit: call(limit)
    ),
    **ON_RESULTS,
    **ON_FILES,
}
EVERY_CALL = [*SOLVING, *CLOSURES, *ON_MODELS, *ON_ROWS, "FloatSeparator", *ON_RESULTS]
MAIN_CALLS = [*LONG_CALLS, "solve branch-and-cut", "solve aggregated-cardinality"]


class Shape(NamedTuple):
    build: Callable[[Random], Problem]
    calls: list[str]
    megabytes: int = 3000
    """The cap on the address space."""
    long_trial: Trial = Trial(4)


SHAPES = {
    "longest": Shape(partial(models.one_row, 10**6), EVERY_CALL),
    "long": Shape(partial(models.one_row, 80_000), [*MAIN_CALLS, "closure knapsack", "milp"]),
    "tall": Shape(models.tall, EVERY_CALL),
    "dense": Shape(partial(models.multidimensional, 1000, 1000), EVERY_CALL),
    "wide": Shape(partial(models.multidimensional, 10, 100_000), MAIN_CALLS),
    "long-decimals": Shape(models.long_decimals, MAIN_CALLS),
    "separable": Shape(models.separable, MAIN_CALLS),
    "equation": Shape(partial(models.equation, 40_000), MAIN_CALLS, long_trial=Trial(10)),
    "assignment": Shape(partial(models.assignment, 3, 100_000), [*MAIN_CALLS, *ON_RESULTS]),
    "location": Shape(partial(models.location, 5, 40_000), MAIN_CALLS),
    "tour": Shape(models.tour, list(ON_TOURS)),
    "files": Shape(models.odd_capacity, list(ON_FILES), 900),
}


def _call(call: Callable[[Any], Any], trial: Trial, megabytes: int, parent: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (megabytes * 2**20,) * 2)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    parent.send("started")
    start, used = time.perf_counter(), time.process_time()
    try:
        result = call(None if trial.is_interrupted else trial.seconds)
        outcome = getattr(result, "status", "returned")
    except (KeyboardInterrupt, MemoryError, kc.InputError) as error:
        outcome = type(error).__name__
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    times = {"seconds": time.perf_counter() - start, "processor": time.process_time() - used}
    parent.send(times | {"outcome": outcome, "megabytes": peak_megabytes()})
    await_left_behind()
    parent.send("ended")


def run_trial(call: Callable[[Any], Any], trial: Trial, megabytes: int) -> Record:
    """In a fork, so that a model is built only once."""
    ours, theirs = multiprocessing.Pipe()
    fork = multiprocessing.get_context("fork")
    (child := fork.Process(target=_call, args=(call, trial, megabytes, theirs))).start()
    theirs.close()
    record: Record = dict.fromkeys(("seconds", "processor"), trial.seconds + HOPELESS)
    record |= {"outcome": "killed", "megabytes": 0, "exit": 0.0}
    try:
        ours.recv()
        if not ours.poll(trial.seconds) and trial.is_interrupted and child.pid:
            os.kill(child.pid, signal.SIGINT)
        if ours.poll(HOPELESS):
            record |= ours.recv()
            record["exit"] = timed(lambda: ours.poll(HOPELESS))[1]
    except EOFError:
        record["outcome"] = "crashed"
    child.kill()
    child.join()
    return record


def run(shape: str, names: list[str], limit: float | None) -> Record:
    load_highs()
    build, _, megabytes, long_trial = SHAPES[shape]
    whole = build(np.random.default_rng(0))
    problems = whole, whole.in_hundredths()
    for problem in problems:
        _ = problem.model, problem.knapsack, problem.point
    records: Record = {name: [] for name in names}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in names:
            trials = [*TRIALS, long_trial] if name in LONG_CALLS else TRIALS
            prepare = cache(CALLS[name].prepare)
            for trial in trials if limit is None else [Trial(limit)]:
                call = partial(CALLS[name].call, prepare(problems[trial.is_decimal]))
                await_left_behind()
                records[name].append((trial, run_trial(call, trial, megabytes)))
    return records


def _overrun(trial: Trial, record: Record) -> float:
    return float(max(0, record["seconds"] - trial.seconds))


def _fault(trial: Trial, record: Record) -> str | None:
    """The processor's share tells a busy machine from a slow step."""
    if _overrun(trial, record) <= SLOW and record["outcome"] != "MemoryError":
        return None
    share = record["processor"] / record["seconds"]
    return f"{trial}: {record['outcome']}, {_overrun(trial, record):.1f} s at {share:.0%} of a core"


def report(shape: str, options: argparse.Namespace) -> list[str]:
    """Prints the table of a shape, and returns its faults."""
    rows, faults, names = [], [], options.names or SHAPES[shape].calls
    columns = (
        [*TRIALS, SHAPES[shape].long_trial] if options.limit is None else [Trial(options.limit)]
    )
    [measured] = measure([("limits.run", shape, names, options.limit)], options)
    for name in names:
        records = {Trial(*fields): record for fields, record in measured[name]}
        cells = [f"{_overrun(t, records[t]):.2f}" if t in records else "" for t in columns]
        megabytes, wait = (
            max(each[key] for each in records.values()) for key in ("megabytes", "exit")
        )
        rows.append([name, megabytes, *cells, f"{wait:.2f}"])
        found = (_fault(*each) for each in records.items())
        faults += [f"{shape}, {name}, {fault}" for fault in found if fault]
    print_table("|".join([shape, "MB", *map(str, columns), "exit"]), rows)
    print(flush=True)
    return faults


def main(options: argparse.Namespace) -> None:
    shapes = SHAPES if options.part == "all" else [options.part]
    faults = [fault for shape in shapes for fault in report(shape, options)]
    print("faults:", *faults or ["none"], sep="\n- ")


if __name__ == "__main__":
    main(parse_options(__doc__, ["all", *SHAPES]))
