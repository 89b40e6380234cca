"""Closures of the public models, beside the published values: python -m bench.closures PART"""

import argparse
import statistics
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import knapcut as kc
from bench import models
from bench.data import expected, require_data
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

FINISHED = ("proved", "converged")


def run(name: str, settings: dict[str, Any], verify: bool) -> Record:
    model, optimum = models.load(name), models.optimum(name)
    load_highs()
    result = kc.closure(model, **settings)
    if "cutoff" not in settings:
        require(not models.cuts_removing_solution(name, model, result.cuts), f"a cut of {name}")
    record = {
        "status": result.status,
        "lp_bound": float(result.lp_bound),
        "bound": float(result.bound),
        "closed": result.gap_closed(optimum),
        "seconds": result.seconds,
    }
    require(record["bound"] <= float(optimum) + 1e-6 * (1 + abs(float(optimum))), f"{name}'s bound")
    if verify:
        with tempfile.TemporaryDirectory() as folder:
            kc.write_certificate(result, path := Path(folder) / "certificate.json")
            verdict, record["verify_seconds"] = timed(lambda: kc.verify(model, path))
        require(verdict, f"{name}: {verdict.message}")
        is_split = settings.get("cuts") == "split" and verdict.claim == "bound" and result.rounds
        require(not is_split or verdict.message.endswith("rank 1"), f"the rank on {name}")
    return record


def sweep(
    names: Iterable[str],
    options: argparse.Namespace,
    limit: float = 120,
    verify: bool = False,
    **settings: Any,
) -> dict[str, Record]:
    chosen, calls = [name for name in names if name in options.names or not options.names], []
    for name in chosen:
        cutoff = {"cutoff": models.optimum(name)} if settings.get("cutoff") else {}
        calls.append(
            (
                "closures.run",
                name,
                settings | cutoff | {"time_limit": options.limit or limit},
                verify,
            )
        )
    return dict(zip(chosen, measure(calls, options), strict=True))


def published(table: str) -> dict[str, dict[str, str]]:
    return expected(require_data(), table)


def scip_roots(names: Iterable[str], options: argparse.Namespace) -> dict[str, Record]:
    return dict(
        zip(names, measure([("peers.scip_root", name) for name in names], options), strict=True)
    )


def mean(records: dict[str, Record]) -> float:
    return statistics.fmean(record["closed"] for record in records.values())


def formulation(options: argparse.Namespace) -> None:
    table = published("formulation_closure")
    exact, mir = sweep(table, options), sweep(table, options, cuts="mir")
    scip, rows = scip_roots(exact, options), []
    for name, ours in exact.items():
        if reference := table[name]["independent_bound"]:
            require(abs(ours["bound"] / float(reference) - 1) < 1e-6, name)
        require(mir[name]["closed"] <= ours["closed"] + 1e-4, f"MIR passes the closure on {name}")
        rows.append(
            [
                name,
                ours["status"],
                f"{ours['bound']:.10g}",
                ours["closed"],
                table[name]["knap_perf"],
                mir[name]["closed"],
                table[name]["mir_perf"],
                ours["seconds"],
                scip[name]["seconds"],
                ours["megabytes"],
            ]
        )
    print_table("model|status|bound|KNAP-PERF|paper|MIR-PERF|paper|seconds|SCIP root, s|MB", rows)
    times = [geometric_mean(each["seconds"] for each in side.values()) for side in (exact, scip)]
    print(f"means: KNAP-PERF {mean(exact):.2f}, MIR-PERF {mean(mir):.2f}")
    print(
        f"geometric means: {times[0]:.3f} s, SCIP {times[1]:.3f} s, ratio {times[0] / times[1]:.2f}"
    )


def assignment(options: argparse.Namespace) -> None:
    table, rows = published("assignment_closure"), []
    for name, ours in sweep(table, options).items():
        reference = table[name]["closure_bound"]
        require(abs(ours["bound"] / float(reference) - 1) < 1e-6, name)
        rows.append(
            [
                name,
                ours["status"],
                f"{ours['bound']:.5f}",
                reference,
                ours["seconds"],
                ours["megabytes"],
            ]
        )
    print_table("model|status|bound|column generation|seconds|MB", rows)


def tableau(options: argparse.Namespace) -> None:
    table, rows = published("tableau_closure"), []
    exact = sweep(table, options, rows="tableau")
    mir = sweep(table, options, rows="tableau", cuts="mir")
    for name, ours in exact.items():
        paper, closed = table[name], mir[name]["closed"]
        relative = 100 * closed / ours["closed"] if ours["closed"] else None
        rows.append(
            [
                name,
                ours["status"],
                closed,
                paper["mir_perf"],
                ours["closed"],
                paper["knap_perf"],
                relative,
                paper["mir_rel"],
                ours["seconds"],
            ]
        )
    print_table("model|status|MIR-PERF|paper|KNAP-PERF|paper|MIR-REL|paper|seconds", rows)
    print(f"{sum(each['status'] in FINISHED for each in exact.values())} of {len(exact)} converge")


def whole_library(options: argparse.Namespace) -> None:
    settings = {"rows": "tableau"} if options.part == "library-tableau" else {}
    records = sweep(models.library("miplib3", "miplib2003"), options, **settings)
    rows = [
        [name, r["status"], r["closed"], r["seconds"], r["megabytes"]]
        for name, r in records.items()
    ]
    print_table("model|status|gap closed|seconds|MB", rows)
    unfinished = [name for name, record in records.items() if record["status"] not in FINISHED]
    print(
        f"{len(records) - len(unfinished)} of {len(records)} converge; not: {', '.join(unfinished)}"
    )


def enumeration(options: argparse.Namespace) -> None:
    table = published("enumeration")
    columns = [
        sweep(table, options, 30, cuts=cuts, **cutoff)
        for cuts in ("knapsack,enumeration", "all")
        for cutoff in ({"cutoff": True}, {})
    ]
    rows = [
        [
            name,
            table[name]["enumeration_gap_closed"],
            *(each[name][key] for each in columns for key in ("closed", "seconds")),
        ]
        for name in columns[0]
    ]
    print_table("model|paper, cutoff|KE Cut, cutoff|s|KE Cut|s|all, cutoff|s|all|s", rows)


def proofs(options: argparse.Namespace) -> None:
    names = [*published("formulation_closure"), *published("assignment_closure")]
    records = sweep(names, options, verify=True, prove=True)
    rows = [[name, r["status"], r["seconds"], r["verify_seconds"]] for name, r in records.items()]
    print_table("model|status|seconds|verified in", rows)


PARTS = {
    "formulation": formulation,
    "assignment": assignment,
    "tableau": tableau,
    "library-formulation": whole_library,
    "library-tableau": whole_library,
    "enumeration": enumeration,
    "proofs": proofs,
}

if __name__ == "__main__":
    chosen = parse_options(__doc__, PARTS)
    PARTS[chosen.part](chosen)
