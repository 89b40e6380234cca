"""Solve a linear model exactly, or a TSPLIB problem."""

import argparse
import os
from collections.abc import Callable

from knapcut._certificates.writing import write_certificate
from knapcut._cli import common
from knapcut._cli.notes import with_options
from knapcut._core.errors import InputError
from knapcut._core.numbers import number_text, to_float
from knapcut._kernels.core.budget import Deadline
from knapcut._model import Model
from knapcut._model.formats.output import check_writable
from knapcut._model.formats.reading import detect_format, read_source
from knapcut._model.formats.solutions import read_solution, write_solution
from knapcut._model.formats.source import Source
from knapcut._model.formats.tsplib import read_tsplib
from knapcut._search.papers import PAPER_METHODS
from knapcut._search.result import Answer, gap_text
from knapcut._search.solve import METHODS, solve
from knapcut._search.tours.solve import TOUR_METHOD, solve_tour

NOT_FOR_TOURS = ("cuts", "index", "gap", "start", "solution", "certificate", "widen")
MOST_SHOWN = 200
"""Of the variables in the report."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument(
        "--method", choices=METHODS, help=f"(default: auto; for tours {TOUR_METHOD})"
    )
    parser.add_argument("--gap", metavar="G", help="stop at this relative gap, such as 0.01")
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="use N threads")
    parser.add_argument(
        "--start",
        metavar="FILE",
        help="a solution to start from: ours, or that of SCIP, HiGHS, Gurobi or CBC",
    )
    parser.add_argument(
        "--solution", metavar="FILE", help="write the best solution, as a .sol file"
    )
    parser.add_argument("--certificate", metavar="FILE", help="write a proof for `knapcut verify`")
    parser.add_argument(
        "--cuts", metavar="A,B", help="further families that strengthen the LP first"
    )
    parser.add_argument(
        "--frequency", type=int, metavar="K", help="LP solutions per aggregated cut"
    )
    common.add_statistics_argument(parser)
    common.add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    outputs = list(filter(None, (arguments.solution, arguments.certificate)))
    if len(set(map(os.path.realpath, outputs))) < len(outputs):
        raise InputError("--solution and --certificate name the same file")
    for path in outputs:
        check_writable(path)
        if os.path.realpath(path) == os.path.realpath(arguments.model):
            raise InputError(f"{path}: is the model, which an output must not replace")
    with common.status_line(f"solving {arguments.model}") as show:
        source, notes = Source(arguments.model), list[str]()
        if (format := arguments.format or detect_format(source)) == "tsplib":
            title, answer, deadline = _solve_tour(source, arguments)
            nodes = [node + 1 for node in answer.tour] if answer.tour else None
            fields: dict[str, object] = {"tour": nodes}
            lines = [("tour", " ".join(map(str, nodes)))] if nodes else []
        else:
            model = read_source(source, format, arguments.index, arguments.floats)
            model = model.widened(arguments.widen)
            answer, deadline, notes = _solve_model(model, arguments, show)
            title, (fields, lines) = common.describe(model), _solution(model, answer)
    notes = with_options([*answer.notes, *notes])
    report = [("model", title), *_report(answer), *lines, *(("note", note) for note in notes)]
    fields = _fields(answer) | {"notes": notes} | fields
    common.print_result(arguments, fields, report, answer.statistics)
    return common.INTERRUPTED if deadline.cancelled else 0


def _solve_tour(source: Source, arguments: argparse.Namespace) -> tuple[str, Answer, Deadline]:
    given = [f"--{name}" for name in NOT_FOR_TOURS if getattr(arguments, name)]
    if arguments.floats != "exact":
        given.append("--floats")
    if given:
        raise InputError(f"{' and '.join(given)}: these options do not apply to a TSPLIB file")
    problem = read_tsplib(source)
    method = TOUR_METHOD if arguments.method in (None, "auto") else arguments.method
    with common.interruptible(arguments.time_limit) as deadline:
        answer = solve_tour(problem, method, deadline, frequency=arguments.frequency)
    return f"{problem.name}: a tour of {len(problem.distances)} nodes", answer, deadline


def _solve_model(
    model: Model, arguments: argparse.Namespace, show: Callable[[str], None]
) -> tuple[Answer, Deadline, list[str]]:
    start, notes = read_solution(model, arguments.start) if arguments.start else None, []
    with common.interruptible(arguments.time_limit) as deadline:
        answer = solve(
            model,
            arguments.method or "auto",
            deadline,
            gap=arguments.gap or 0,
            start=start,
            threads=arguments.threads,
            progress=lambda progress: show(str(progress)),
            cuts=arguments.cuts or (),
            frequency=arguments.frequency,
        )
    if arguments.solution and answer.x is not None:
        write_solution(model, answer.x, arguments.solution)
    elif arguments.solution:
        notes.append("no solution was written, since there is none")
    if arguments.certificate and answer.status == "limit" and isinstance(answer.bound, float):
        notes.append("no certificate was written, since there is no finite bound")
    elif arguments.certificate:
        show(f"writing {arguments.certificate}; Ctrl-C gives that up")
        with common.interruptible(None) as proving:
            if not write_certificate(answer, arguments.certificate, proving):
                notes.append("no certificate was written, since its search did not end")
        deadline = proving if proving.cancelled else deadline
    return answer, deadline, notes


def _solution(model: Model, answer: Answer) -> tuple[dict[str, object], list[tuple[str, str]]]:
    """For JSON, and for the report."""
    if answer.x is None:
        return {"ones": None, "values": None}, []
    values = {name: x for name, x in zip(model.variable_names, answer.x, strict=True) if x}
    ones = [name for name, x in values.items() if x == 1]
    fields = {"ones": ones, "values": {name: common.json_number(x) for name, x in values.items()}}
    if len(ones) == len(values):
        return dict(fields), [("ones", " ".join(ones) or "none")]
    shown = [f"{name}={to_float(x):.10g}" for name, x in list(values.items())[:MOST_SHOWN]]
    more = [f"and {len(values) - MOST_SHOWN} more; see --solution"] * (len(values) > MOST_SHOWN)
    return dict(fields), [("values", " ".join([*shown, *more]))]


def _fields(answer: Answer) -> dict[str, object]:
    return {
        "status": answer.status,
        "objective": common.json_number(answer.objective),
        "objective_exact": common.exact_text(answer.objective),
        "bound": common.json_number(answer.bound),
        "bound_exact": common.exact_text(answer.bound),
        "gap": common.json_number(answer.gap),
        "exact": answer.exact,
        "method": answer.method,
        "nodes": answer.nodes,
        "cuts": answer.rounds,
        "seconds": answer.seconds,
    }


def _report(answer: Answer) -> list[tuple[str, object]]:
    nothing = "none is best" if answer.status == "unbounded" else "no solution"
    return [
        ("status", answer.status),
        ("objective", nothing if answer.objective is None else number_text(answer.objective)),
        ("bound", number_text(answer.bound)),
        *[("gap", gap_text(answer.gap))] * (answer.status == "limit"),
        ("method", answer.method),
        ("cuts", answer.rounds) if answer.method in PAPER_METHODS else ("nodes", answer.nodes),
        ("seconds", f"{answer.seconds:.2f}"),
    ]
