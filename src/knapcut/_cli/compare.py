"""Measure cut families, each alone, against the exact knapsack closure of the same rows."""

import argparse
from collections.abc import Iterator

from knapcut._cli import common
from knapcut._closure import Closure, Comparison, compare
from knapcut._core.numbers import to_float
from knapcut._core.tables import cell, plain_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_family_arguments(parser, "mir")
    parser.add_argument("--optimum", metavar="Z", help="needed for ORIG-GAP, PERF and KNAP-PERF")
    common.add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with common.status_line(f"comparing on {arguments.model}"):
        model = common.read_model(arguments)
        with common.interruptible(arguments.time_limit) as deadline:
            comparison = compare(
                model,
                arguments.cuts,
                arguments.rows,
                deadline,
                optimum=arguments.optimum,
                threads=arguments.threads,
            )
    if arguments.json:
        common.print_json(_fields(comparison))
    else:
        common.print_line(common.describe(model))
        _print_table(comparison)
        common.print_notes(_notes(comparison, model._notes))
    return common.INTERRUPTED if deadline.cancelled else 0


def _fields(comparison: Comparison) -> dict[str, object]:
    families = {
        name: common.closure_fields(result)
        | {
            "perf": common.json_number(comparison.performance(name)),
            "rel": common.json_number(comparison.relative(name)),
        }
        for name, result in comparison.families.items()
    }
    return {
        "orig_gap": common.json_number(comparison.original_gap),
        "knap_perf": common.json_number(comparison.knapsack_performance),
        "knapsack": common.closure_fields(comparison.exact),
        "families": families,
    }


def _print_table(comparison: Comparison) -> None:
    def line(name: str, result: Closure, performance: float, relative: float) -> list[str]:
        figures = comparison.original_gap, performance, comparison.knapsack_performance, relative
        bound = f"{to_float(result.bound):.10g}"
        return [
            name,
            result.status,
            bound,
            *map(cell, (*figures, len(result.cuts), result.seconds)),
        ]

    rows = [
        line(name, result, comparison.performance(name), comparison.relative(name))
        for name, result in comparison.families.items()
    ]
    rows.append(line("exact closure", comparison.exact, comparison.knapsack_performance, 100.0))
    header = "family status bound ORIG-GAP PERF KNAP-PERF REL cuts seconds"
    print(plain_table(header.split(), rows))


def _notes(comparison: Comparison, on_model: tuple[str, ...]) -> Iterator[str]:
    """Every family's result repeats the notes on the model, which are shown once."""
    yield from on_model
    results = dict(comparison.families)
    if "knapsack" not in results:
        results["exact closure"] = comparison.exact
    for name, result in results.items():
        for note in result.notes:
            if note not in on_model:
                yield note if note.startswith(name) else f"{name}: {note}"
    if comparison.optimum is None:
        yield "ORIG-GAP, PERF and KNAP-PERF need --optimum"
