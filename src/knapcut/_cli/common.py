"""What the commands share: model arguments, Ctrl-C, the status line and reports."""

import argparse
import json
import math
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction

from gmpy2 import mpq

from knapcut._cli.notes import with_options
from knapcut._closure import Closure
from knapcut._closure.registry import FAMILIES, FROM_TABLEAU
from knapcut._core.errors import InputError
from knapcut._core.numbers import to_deadline, to_float, to_rational
from knapcut._core.showing import brief, printable
from knapcut._core.statistics import Statistics
from knapcut._kernels.core.budget import Deadline
from knapcut._model import Model
from knapcut._model.formats import FORMATS, read
from knapcut._model.intention import READINGS
from knapcut._model.widening import DEFAULT_TOLERANCE

BAD_INPUT = 2
INTERRUPTED = 130


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help="an MPS, LP or OR-Library file, compressed or not"
    )
    parser.add_argument("--format", choices=FORMATS, help="if the file does not tell")
    parser.add_argument(
        "--index", type=int, metavar="N", help="which problem of an OR-Library file, from 1"
    )
    add_floats_argument(parser)
    parser.add_argument(
        "--widen",
        nargs="?",
        type=_tolerance,
        const=DEFAULT_TOLERANCE,
        default=0,
        metavar="TOLERANCE",
        help="let each row be missed by this much, relative to a side above 1 "
        "(without a value: %(const)s)",
    )


def add_floats_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--floats",
        choices=READINGS,
        default="exact",
        help="intended reads 28.999999999999996 as 29, and 0.3333333333333333 as 1/3 "
        "(default: %(default)s)",
    )


def _tolerance(text: str) -> mpq:
    """A file name that follows a bare --widen arrives here too."""
    with suppress(InputError):
        if (tolerance := to_rational(text, "--widen")) >= 0:
            return tolerance
    raise argparse.ArgumentTypeError(
        f"expected a tolerance of 0 or more, such as 1e-6, got {brief(text)}; "
        "without a tolerance, --widen goes after the files"
    )


def add_family_arguments(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--rows",
        metavar="ROWS",
        help="the rows to cut from: formulation, gub, tableau, both or aggregated (default: "
        f"formulation, but tableau for {', '.join(FROM_TABLEAU)})",
    )
    parser.add_argument(
        "--cuts",
        default=default,
        metavar="A,B",
        help=f"cut families, from: {', '.join(FAMILIES)} (default: {default})",
    )
    parser.add_argument(
        "--threads", type=int, default=1, metavar="N", help="separate rows in N threads"
    )


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time-limit", metavar="S", help="stop after S seconds, reading aside")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_statistics_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--statistics", action="store_true", help="show where the time and the cuts came from"
    )


def read_model(arguments: argparse.Namespace) -> Model:
    model = read(
        arguments.model, format=arguments.format, index=arguments.index, floats=arguments.floats
    )
    return model.widened(arguments.widen)


@contextmanager
def interruptible(time_limit: object) -> Iterator[Deadline]:
    """A deadline that Ctrl-C cancels, so that the work ends with its best result so far.

    Pass it on as `time_limit`. A second Ctrl-C gives up at once.
    """
    deadline = to_deadline(time_limit)

    def cancel(*_: object) -> None:
        if deadline.cancelled:
            raise KeyboardInterrupt
        deadline.cancel()

    if threading.current_thread() is not threading.main_thread():
        yield deadline
        return
    earlier = signal.signal(signal.SIGINT, cancel)
    try:
        yield deadline
    finally:
        signal.signal(signal.SIGINT, earlier)


@contextmanager
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """A function that shows progress on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(printable(text))) as status:
        yield lambda text: status.update(Text(printable(text)))


def describe(model: Model) -> str:
    return (
        f"{model.name or 'unnamed'}: {model.sense}imize, {model._arrays.width} variables "
        f"({model._arrays.integer.sum()} integer), {model._arrays.height} rows"
    )


def exact_text(value: Fraction | float | None) -> str | None:
    """A finite value as "p/q"."""
    if value is None or isinstance(value, float):
        return None
    return f"{mpq(value.numerator)}/{mpq(value.denominator)}"


def json_number(value: Fraction | float | None) -> float | None:
    """JSON has no infinities, so they become null."""
    number = math.nan if value is None else to_float(value)
    return number if math.isfinite(number) else None


def closure_fields(result: Closure) -> dict[str, object]:
    return {
        "status": result.status,
        "lp_bound": json_number(result.lp_bound),
        "bound": json_number(result.bound),
        "bound_exact": exact_text(result.bound),
        "cuts": len(result.cuts),
        "rounds": result.rounds,
        "seconds": result.seconds,
        "cutoff": json_number(result.cutoff),
        "notes": with_options(result.notes),
    }


def print_line(text: str) -> None:
    """Every line that may hold a name goes through here, so that no name steers the terminal."""
    print(printable(text))


def print_notes(notes: Iterable[str]) -> None:
    for note in with_options(notes):
        print_line(f"note: {note}")


def print_json(fields: Mapping[str, object]) -> None:
    print(json.dumps(fields, allow_nan=False))


def print_result(
    arguments: argparse.Namespace,
    fields: Mapping[str, object],
    lines: Sequence[tuple[str, object]],
    statistics: Statistics,
) -> None:
    if arguments.json:
        print_json({**fields, "statistics": vars(statistics)} if arguments.statistics else fields)
        return
    print_report(lines)
    if arguments.statistics:
        print(f"\n{statistics}")


def print_report(lines: Sequence[tuple[str, object]]) -> None:
    width = max(len(label) for label, _ in lines)
    for label, text in lines:
        print_line(f"{label:<{width}}  {text}")
