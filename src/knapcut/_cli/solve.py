"""Solve a 0-1 model, or a TSPLIB problem, by search cuts or cardinality cuts."""

import argparse

from knapcut._cli import common
from knapcut._core.errors import InputError
from knapcut._core.numbers import number_text
from knapcut._model.formats.reading import detect_format, read_source
from knapcut._model.formats.source import Source
from knapcut._model.formats.tsplib import read_tsplib
from knapcut._search.result import Answer
from knapcut._search.solve import METHODS, solve
from knapcut._search.tours.solve import TOUR_METHOD, solve_tour


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument(
        "--method", choices=METHODS, help=f"(default: search-and-cut; for tours {TOUR_METHOD})"
    )
    parser.add_argument("--cuts", metavar="A,B", help="families that strengthen the LP first")
    parser.add_argument(
        "--frequency", type=int, metavar="K", help="LP solutions per aggregated cut"
    )
    common.add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with common.status_line(f"solving {arguments.model}"):
        source = Source(arguments.model)
        if (format := arguments.format or detect_format(source)) == "tsplib":
            if arguments.cuts or arguments.index:
                raise InputError("--cuts and --index do not apply to a TSPLIB file")
            problem = read_tsplib(source)
            title = f"{problem.name}: a tour of {len(problem.distances)} nodes"
            with common.interruptible(arguments.time_limit) as deadline:
                method = arguments.method or TOUR_METHOD
                answer = solve_tour(problem, method, deadline, frequency=arguments.frequency)
            label = "tour"
            solution: list[object] | None = (
                [node + 1 for node in answer.tour] if answer.tour else None
            )
        else:
            model = read_source(source, format, arguments.index)
            title = common.describe(model)
            with common.interruptible(arguments.time_limit) as deadline:
                options = {"cuts": arguments.cuts or (), "frequency": arguments.frequency}
                answer = solve(model, arguments.method or "search-and-cut", deadline, **options)
            ones = zip(model.variable_names, answer.x or (), strict=False)
            label, solution = "ones", None if answer.x is None else [name for name, x in ones if x]
    if arguments.json:
        common.print_json(_fields(answer) | {label: solution})
    else:
        lines = [(label, " ".join(map(str, solution)) or "none")] if solution is not None else []
        notes = [("note", note) for note in answer.notes]
        common.print_report([("model", title), *_report(answer), *lines, *notes])
    return common.INTERRUPTED if deadline.cancelled else 0


def _fields(answer: Answer) -> dict[str, object]:
    return {
        "status": answer.status,
        "objective": common.json_number(answer.objective),
        "objective_exact": common.exact_text(answer.objective),
        "bound": common.json_number(answer.bound),
        "exact": answer.exact,
        "cuts": answer.rounds,
        "seconds": answer.seconds,
        "notes": answer.notes,
    }


def _report(answer: Answer) -> list[tuple[str, object]]:
    return [
        ("status", answer.status),
        ("objective", "no solution" if answer.objective is None else number_text(answer.objective)),
        ("bound", number_text(answer.bound)),
        ("cuts", answer.rounds),
        ("seconds", f"{answer.seconds:.2f}"),
    ]
