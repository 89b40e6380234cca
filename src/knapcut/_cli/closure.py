"""Bound a model's optimum by adding cuts to its LP relaxation until none is violated."""

import argparse
import os

from knapcut._certificates.writing import write_certificate
from knapcut._cli import common
from knapcut._cli.notes import with_options
from knapcut._closure import Closure, Progress, closure
from knapcut._core.errors import InputError
from knapcut._core.numbers import number_text, to_float, to_rational
from knapcut._hosts.export import strengthen
from knapcut._model import Model
from knapcut._model.formats.mps_writer import check_model_path, write
from knapcut._model.formats.output import check_writable
from knapcut._sets.listing import POINT_LIMIT
from knapcut._study import plots


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_family_arguments(parser, "knapsack")
    parser.add_argument(
        "--rank", type=int, metavar="N", help="take fresh tableau rows, for cuts of up to this rank"
    )
    parser.add_argument(
        "--optimum", metavar="Z", help="report the gap closed towards Z; it steers nothing"
    )
    parser.add_argument(
        "--cutoff",
        metavar="Z",
        help="keep only the solutions at least as good as Z, and fix variables by reduced costs",
    )
    parser.add_argument(
        "--point-limit",
        type=int,
        default=POINT_LIMIT,
        metavar="N",
        help="the longest point list for enumeration cuts (default: %(default)s)",
    )
    parser.add_argument("--rounds", type=int, metavar="N", help="stop after N rounds of cuts")
    parser.add_argument(
        "--prove",
        action=argparse.BooleanOptionalAction,
        help="insist on the exact closure value, or do not try (default: try briefly)",
    )
    parser.add_argument("--certificate", metavar="FILE", help="write a proof for `knapcut verify`")
    parser.add_argument("--output", metavar="STRONGER.mps", help="write the model with its cuts")
    parser.add_argument(
        "--portable",
        action="store_true",
        help="write --output in a form that HiGHS, SCIP, Gurobi, CBC and GLPK all read",
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the bound over time: .png, .svg, .pdf")
    common.add_statistics_argument(parser)
    common.add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    _check_before_long_work(arguments)
    with common.status_line(f"reading {arguments.model}") as show:
        model = common.read_model(arguments)
        show("solving the LP relaxation")
        with common.interruptible(arguments.time_limit) as deadline:
            result = closure(
                model,
                arguments.rows,
                arguments.cuts,
                deadline,
                rounds=arguments.rounds,
                rank=arguments.rank,
                cutoff=arguments.cutoff,
                point_limit=arguments.point_limit,
                prove=arguments.prove,
                threads=arguments.threads,
                progress=lambda progress: show(_progress_text(progress)),
            )
    try:
        fields, lines = (
            _fields(result, arguments.optimum),
            _report(model, result, arguments.optimum),
        )
        common.print_result(arguments, fields, lines, result.statistics)
    finally:  # a closed pipe must not lose the files, nor a full disk the report
        _write_files(arguments, model, result)
    return common.INTERRUPTED if deadline.cancelled else 0


def _check_before_long_work(arguments: argparse.Namespace) -> None:
    if arguments.optimum is not None:
        to_rational(arguments.optimum, "--optimum")
    if arguments.output and arguments.cutoff is not None:
        raise InputError("--output: cuts under --cutoff remove solutions, so no model gets them")
    if arguments.portable and arguments.output is None:
        raise InputError("--portable: it shapes the file of --output, which is not given")
    checks = {
        "output": check_model_path,
        "certificate": check_writable,
        "plot": plots.check_plot_path,
    }
    taken = [os.path.realpath(arguments.model)]
    for option, check in checks.items():
        if (path := getattr(arguments, option)) is not None:
            check(path)
            if os.path.realpath(path) in taken:
                raise InputError(f"--{option}: {path} is the model or another output")
            taken.append(os.path.realpath(path))


def _write_files(arguments: argparse.Namespace, model: Model, result: Closure) -> None:
    if arguments.output:
        write(strengthen(model, result), arguments.output, portable=arguments.portable)
    if arguments.plot:
        name = model.name or "model"
        curve = [(step.seconds, step.estimate) for step in result.history]
        optimum = arguments.optimum
        optima = {} if optimum is None else {name: to_float(to_rational(optimum, "--optimum"))}
        plots.draw_bounds({name: {arguments.cuts: curve}}, optima, arguments.plot)
    if arguments.certificate:
        write_certificate(result, arguments.certificate)


def _progress_text(progress: Progress) -> str:
    return (
        f"round {progress.round}: about {progress.estimate:.10g} with {progress.cuts} cuts, "
        f"{progress.seconds:.1f} s"
    )


def _fields(result: Closure, optimum: str | None) -> dict[str, object]:
    fields = common.closure_fields(result)
    if optimum is not None:
        fields["gap_closed"] = common.json_number(result.gap_closed(optimum))
    return fields


def _report(model: Model, result: Closure, optimum: str | None) -> list[tuple[str, object]]:
    lines: list[tuple[str, object]] = [
        ("model", common.describe(model)),
        ("status", result.status),
        ("LP bound", number_text(result.lp_bound)),
        ("bound", number_text(result.bound)),
    ]
    if optimum is not None:
        lines.append(("gap closed", f"{result.gap_closed(optimum):.2f}%"))
    lines += [
        ("cuts", len(result.cuts)),
        ("rounds", result.rounds),
        ("seconds", f"{result.seconds:.2f}"),
    ]
    return lines + [("note", note) for note in with_options(result.notes)]
