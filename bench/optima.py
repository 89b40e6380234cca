"""Proved optima, beside SCIP and HiGHS on one thread with a zero gap: python -m bench.optima PART

A peer's time is its best over the weak formulation and the one with the rows x <= y. So each of
its runs stops at the best time so far. A time-out counts as the limit.
"""

import argparse
import math
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import compress
from pathlib import Path

import knapcut as kc
from bench import models
from bench.data import require_data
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

LIMIT, MIPLIB_LIMIT, SHIFT = 60, 15, 0.1
SMALL_ENTRIES = 5000
"""A small model has no more nonzeros."""


def run(name: str, limit: float, certify: bool = False) -> Record:
    model, known = models.load(name), float(models.optimum(name))
    load_highs()
    answer, tolerance = kc.solve(model, time_limit=limit), 1e-6 * (1 + abs(known))
    require(answer.exact and (answer.x is None or model.is_feasible(answer.x)), name)
    require(answer.bound <= known + tolerance, f"{name}'s bound {float(answer.bound)}")
    record = {
        "is_solved": answer.status == "optimal" and answer.seconds <= limit,
        "excess": math.inf
        if answer.x is None
        else 100 * (answer.objective - known) / (abs(known) or 1),
        "gap": 100 * answer.gap,
        "seconds": min(answer.seconds, limit),
        "nodes": answer.nodes,
        "method": answer.method,
    }
    is_right = answer.status != "optimal" or answer.objective >= known - tolerance
    require(is_right, f"{name}'s optimum")
    if certify:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "certificate.json"
            _, record["writing"] = timed(lambda: kc.write_certificate(answer, path))
            verdict, record["checking"] = timed(lambda: kc.verify(model, path))
            record["size"] = path.stat().st_size / 1e6
        require(verdict, f"{name}: {verdict.message}")
    return record


def ours(names: list[str], options: argparse.Namespace, certify: bool = False) -> list[Record]:
    return measure([("optima.run", n, options.limit or LIMIT, certify) for n in names], options)


def best_peer(name: str, options: argparse.Namespace, has_links: bool) -> tuple[float, str]:
    best, winner = options.limit or LIMIT, "none"
    for model in [f"{name}{models.WITH_LINKS}"] * has_links + [name]:
        for peer in ("HiGHS", "SCIP"):
            call = f"peers.{peer.lower()}_solve", model, round(best, 3), 0, False
            [record] = measure([call], options)
            if record["objective"] is not None and record["seconds"] < best:
                best, winner = record["seconds"], peer + ", x <= y" * (model != name)
    return best, winner


def beside_peers(options: argparse.Namespace) -> None:
    is_assignment, count = options.part == "assignment", 30 if options.part == "facility" else 12
    names = options.names or (
        models.ASSIGNMENT if is_assignment else models.sample(options.part, count)
    )
    with ThreadPoolExecutor(options.jobs) as pool:
        peers = list(pool.map(lambda name: best_peer(name, options, not is_assignment), names))
    records = ours(names, options)
    rows = [
        [name, record["seconds"], record["nodes"], record["gap"], *peer]
        for name, record, peer in zip(names, records, peers, strict=True)
    ]
    print_table("model|seconds|nodes|gap left, %|best peer, s|which", rows)
    summarize(
        [(r["seconds"], r["is_solved"]) for r in records], [(s, w != "none") for s, w in peers]
    )


def summarize(*sides: list[tuple[float, bool]]) -> None:
    """Each side lists its times, and whether it has solved the model."""
    by_all = [all(is_solved for _, is_solved in runs) for runs in zip(*sides, strict=True)]
    print("solved:", " against ".join(str(sum(solved for _, solved in side)) for side in sides))
    for label, chosen in (("all", [True] * len(by_all)), ("solved by both", by_all)):
        if any(chosen):
            first, second = (
                geometric_mean((s for (s, _), c in zip(side, chosen, strict=True) if c), SHIFT)
                for side in sides
            )
            times = f"{first:.2f} s against {second:.2f} s"
            print(f"{label} ({sum(chosen)}): {times}, ratio {second / first:.2f}")


def all_assignments(options: argparse.Namespace) -> None:
    names = options.names or sorted(
        p.name for p in (require_data() / "gap").iterdir() if not p.suffix
    )
    records = ours(names, options)
    keys = "seconds", "excess", "gap"
    rows = [[name, *map(record.get, keys)] for name, record in zip(names, records, strict=True)]
    print_table("model|seconds|above the best known, %|gap left, %", rows)
    print(f"{sum(record['is_solved'] for record in records)} of {len(names)} proved")


def miplib(options: argparse.Namespace) -> None:
    names = options.names or models.library("miplib3")
    limit = options.limit = options.limit or MIPLIB_LIMIT
    calls = {
        "HiGHS": ("peers.highs_solve", 0, False),
        "SCIP": ("peers.scip_solve", 0, False),
        "exact SCIP": ("peers.exact_scip_solve",),
    }
    peers = {}
    for peer, (function, *rest) in calls.items():
        found = measure([(function, name, limit, *rest) for name in names], options)
        peers[peer] = [(each["seconds"], each["objective"] is not None) for each in found]
    own = [(record["seconds"], record["is_solved"]) for record in ours(names, options)]
    rows = [
        [name, *(seconds if is_solved else "-" for seconds, is_solved in runs)]
        for name, *runs in zip(names, own, *peers.values(), strict=True)
    ]
    print_table("|".join(["model", "knapcut", *peers]), rows)
    is_small = [len(models.load(name)._arrays.rows.values) <= SMALL_ENTRIES for name in names]
    for label, chosen in (("all", [True] * len(names)), ("small", is_small)):
        for peer, runs in peers.items():
            print(f"\n{label} models, beside {peer}")
            summarize(list(compress(own, chosen)), list(compress(runs, chosen)))


def certificates(options: argparse.Namespace) -> None:
    names = options.names or [
        "lseu",
        "p0548",
        "dcmulti",
        "vpm2",
        "c10200",
        "d05100",
        "holmberg58",
        "n50p16-2",
    ]
    keys, records = ("method", "seconds", "writing", "size", "checking"), ours(names, options, True)
    rows = [[name, *map(record.get, keys)] for name, record in zip(names, records, strict=True)]
    print_table("model|method|solving, s|writing, s|MB|checking, s", rows)


PARTS = {
    **dict.fromkeys(("assignment", "facility", "pmedian"), beside_peers),
    "all-assignments": all_assignments,
    "miplib": miplib,
    "certificates": certificates,
}

if __name__ == "__main__":
    given = parse_options(__doc__, PARTS)
    PARTS[given.part](given)
