"""Linear programs beside HiGHS: python -m bench.lps PART

`replay` records the changes that real trees and cutting loops make to their LPs, and has our
simplex method and HiGHS solve the same sequence. `exact` solves LPs exactly, and HiGHS in doubles.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

import highspy
import numpy as np

import knapcut as kc
from bench import models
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
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._lp.float_lp import FloatLP
from knapcut._lp.scaling import shift
from knapcut._search.tree.search import TreeSearch

TREES = (
    "stein45",
    "misc07",
    "pk1",
    "mas76",
    "bell3a",
    "p0282",
    "dcmulti",
    "vpm2",
    "l152lav",
    "qnet1",
)
LOOPS = ("p0548", "p2756", "mod008", "fiber", "harp2", "c05100", "d10100", "e10200", "d20200")
TABLEAU_LOOPS = ("gt2", "lseu", "pk1", "pp08a", "vpm2")
MOST_SOLVES, MOST_ROWS = 1000, 1000
LEAST_PEER_SECONDS = 0.05


class TapeIsFull(BaseException):
    """It passes every handler of the product."""


@dataclass
class Tape:
    """The calls to one LP, after the solve that `start` has copied."""

    lp: FloatLP | None = None
    start: FloatLP | None = None
    calls: list[tuple[Any, ...]] = field(default_factory=list)
    solves: int = 0

    def begin(self, lp: FloatLP) -> None:
        if self.lp is None:
            self.lp, self.start = lp, lp.copy()

    def note(self, lp: FloatLP, name: str, *arguments: Any) -> None:
        if lp is self.lp:
            self.calls.append((name, *arguments))
            self.solves += name == "solve"
        if self.solves == MOST_SOLVES:
            raise TapeIsFull


@contextmanager
def listening(tape: Tape) -> Iterator[None]:
    def noting(name: str, method: Callable[..., None]) -> Callable[..., None]:
        return lambda lp, *arguments: tape.note(lp, name, *arguments) or method(lp, *arguments)

    with ExitStack() as patches, suppress(TapeIsFull):
        for name in ("add_rows", "remove_rows", "set_bounds"):
            patches.enter_context(
                mock.patch.object(FloatLP, name, noting(name, getattr(FloatLP, name)))
            )
        yield


def record_loop(name: str, rows: str) -> Tape:
    tape, solve = Tape(), FloatLP.solve

    def noted(lp: FloatLP, deadline: Deadline) -> str:
        tape.note(lp, "solve")
        verdict = solve(lp, deadline)
        tape.begin(lp)
        return verdict

    with listening(tape), mock.patch.object(FloatLP, "solve", noted):
        kc.closure(models.load(name), rows=rows, rounds=100, prove=False)
    return tape


def record_tree(name: str) -> Tape:
    """The kernel pauses after each node, and shows its bounds."""
    tape, run, last = Tape(), TreeSearch._run, [np.nan]

    def step(search: TreeSearch, _: Budget) -> int:
        copy, model = search._copy, search.core.model._arrays
        tape.begin(copy.lp)
        if copy.lp is tape.lp:
            bounds = np.array([shift(each, -copy.scaling.columns) for each in search.tree.bounds()])
            changed = np.flatnonzero((bounds != last.pop()).any(axis=0) & model.integer)
            last.append(bounds)
            if len(changed) and (bounds[0] <= bounds[1]).all():
                tape.note(copy.lp, "set_bounds", changed, *bounds[:, changed].copy("C"))
                tape.note(copy.lp, "solve")
        elif tape.solves < MOST_SOLVES // 10:  # that was a heuristic's tree, or a restart
            tape.lp, tape.calls, tape.solves, last[0] = None, [], 0, np.nan
        return run(search, Budget(work=1))

    with listening(tape), mock.patch.object(TreeSearch, "_run", step):
        kc.solve(models.load(name), "branch-and-cut", 20)
    return tape


def play_ours(tape: Tape) -> tuple[list[float], int, float]:
    """The values, the pivots and the seconds."""
    assert tape.start
    lp, values, pivots, deadline = tape.start.copy(), [], 0, Deadline()
    lp.solve(deadline)
    start = time.perf_counter()
    for name, *arguments in tape.calls:
        if name == "solve":
            values.append(lp.solution.value if lp.solve(deadline) == "optimal" else math.inf)
            pivots += lp.pivots
        else:
            getattr(lp, name)(*arguments)
    return values, pivots, time.perf_counter() - start


def play_highs(tape: Tape) -> tuple[list[float], int, float]:
    """With its own looser tolerances, and without the time of reading its vectors."""
    assert tape.start
    highs, (costs, lower, upper, matrix) = highspy.Highs(), tape.start.program()

    def add_rows(starts: Any, columns: Any, values: Any, *sides: Any) -> None:
        highs.addRows(len(starts) - 1, *sides, len(values), starts[:-1], columns, values)

    for option, setting in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
        highs.setOptionValue(option, setting)
    highs.addVars(len(costs), lower, upper)
    highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
    add_rows(*matrix)
    highs.run()
    values, pivots, seconds = [], 0, 0.0
    for name, first, *others in ((*call, None) for call in tape.calls):
        start = time.perf_counter()
        if name == "add_rows":
            add_rows(*first)
        elif name == "remove_rows":
            highs.deleteRows(len(first), first)
        elif name == "set_bounds":
            highs.changeColsBounds(len(first), first, *others[:2])
        else:
            highs.run()
        seconds += time.perf_counter() - start
        if name == "solve":
            is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            values.append(highs.getObjectiveValue() if is_optimal else math.inf)
            pivots += highs.getInfo().simplex_iteration_count
    return values, pivots, seconds


def replay_one(name: str, kind: str) -> Record:
    tape = record_tree(name) if kind == "tree" else record_loop(name, kind)
    ours, theirs = (
        min((play(tape) for _ in range(3)), key=lambda outcome: outcome[2])
        for play in (play_ours, play_highs)
    )
    require(np.allclose(ours[0], theirs[0], 1e-5, 1e-5), f"the values of {name} differ")
    assert tape.start
    require(tape.start.simplex.height <= MOST_ROWS, f"{name} is too large")
    figures = [
        (pivots / tape.solves, 1e6 * time / tape.solves) for _, pivots, time in (ours, theirs)
    ]
    return {"row": [name, kind, tape.solves, *figures[0], *figures[1], theirs[2] / ours[2]]}


def replay(options: argparse.Namespace) -> None:
    kinds = {"tree": TREES, "formulation": LOOPS, "tableau": TABLEAU_LOOPS}
    calls = [
        ("lps.replay_one", name, kind)
        for kind, names in kinds.items()
        for name in names
        if name in (options.names or names)
    ]
    rows = [record["row"] for record in measure(calls, options)]
    print_table("model|from|solves|pivots|µs|HiGHS, pivots|µs|speed-up", rows)
    for kind in (*kinds, "all"):
        if ratios := [row[-1] for row in rows if kind in (row[1], "all")]:
            print(f"{kind}: geometric mean of the speed-ups {geometric_mean(ratios):.1f}")


def solve_exactly(path: str, optimum: float | None) -> Record:
    """A published optimum leaves out the objective's constant."""

    def by_highs(method: str) -> tuple[float, float]:
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("solver", method)
        highs.readModel(path)
        return timed(highs.run)[1], highs.getObjectiveValue()

    model = kc.read(path)
    load_highs()
    answer, seconds = timed(lambda: kc.solve(model, time_limit=60), 0.3)
    peer_seconds, value = min(by_highs(method) for method in ("simplex", "ipm", "simplex", "ipm"))
    require(answer.status == "optimal" and answer.exact, f"{path}: {answer.status}")
    require(answer.x is not None and model.is_feasible(answer.x), f"the solution of {path}")
    for known in (value, value if optimum is None else optimum + model.offset):
        require(math.isclose(answer.objective or 0, known, rel_tol=1e-7), f"the optimum of {path}")
    return {"row": [Path(path).name.split(".")[0], seconds, peer_seconds, seconds / peer_seconds]}


def exact(options: argparse.Namespace) -> None:
    data = require_data()
    optima: dict[Path, float | None] = {
        data / "netlib" / f"{name}.mps.gz": float(row["optimum"])
        for name, row in read_table(data / "netlib" / "optima.csv").items()
    }
    optima |= dict.fromkeys(sorted(data.glob("everyday/planning_lp-*")))
    calls = [
        ("lps.solve_exactly", str(path), optimum)
        for path, optimum in optima.items()
        if not options.names or path.name.split(".")[0] in options.names
    ]
    rows = [record["row"] for record in measure(calls, options)]
    slow = [row for row in rows if row[2] > LEAST_PEER_SECONDS or options.names]
    print_table("LP|exact, seconds|HiGHS, seconds|ratio", slow)
    for label, chosen in (("these", slow), ("all", rows)):
        mean = geometric_mean(row[3] for row in chosen)
        print(f"{label} {len(chosen)}: geometric mean of the ratios {mean:.1f}")


PARTS = {part.__name__: part for part in (replay, exact)}

if __name__ == "__main__":
    chosen = parse_options(__doc__, PARTS)
    PARTS[chosen.part](chosen)
