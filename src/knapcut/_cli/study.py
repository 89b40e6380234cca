"""Run models × row sets × cut families, save each result, and write tables and plots."""

import argparse
import importlib
import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from textwrap import shorten

from knapcut._cli import common
from knapcut._cli.notes import is_on_moved_numbers
from knapcut._core.errors import InputError, missing_extra
from knapcut._core.tables import plain_table
from knapcut._study import plots
from knapcut._study.folder import FAILURES, is_lost
from knapcut._study.reports import summary_cells
from knapcut._study.study import study

CONNECTION_SECONDS = 15
FAREWELL_SECONDS = 3
RUNS_LOST = 4
TLS_SETTINGS = (
    "TLS needs the files ca-file, client.cert and client.key under distributed.comm.tls "
    "in Dask's configuration"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("models", nargs="+", metavar="MODELS", help="model files, or folders of them")
    add(
        "--out",
        required=True,
        metavar="FOLDER",
        help="a second run there does only what is missing",
    )
    add(
        "--rows",
        default="formulation",
        metavar="A,B",
        help="row sets, each run alone: formulation (the default), gub, tableau, both, aggregated",
    )
    add(
        "--cuts",
        default="mir,knapsack",
        metavar="A,B",
        help="families, each run alone; a+b runs two together (default: %(default)s)",
    )
    add("--optima", metavar="FILE", help="known optima, as a CSV or a MIPLIB .solu file")
    common.add_floats_argument(parser)
    add("--time-limit", metavar="S", help="for each run")
    add("--rounds", type=int, metavar="N", help="the most rounds of cuts in each run")
    add("--retry", action="store_true", help="do the failed runs again")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=int, metavar="N", help="local processes (default: one per core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(arguments: argparse.Namespace) -> int:
    with _executor(arguments.scheduler) as executor, common.status_line("starting") as show:
        runs = study(
            arguments.models,
            arguments.out,
            rows=arguments.rows,
            cuts=arguments.cuts,
            optima=arguments.optima,
            time_limit=arguments.time_limit,
            rounds=arguments.rounds,
            floats=arguments.floats,
            executor=executor,
            jobs=arguments.jobs,
            retry=arguments.retry,
            progress=lambda run, left: show(
                f"{run.model}, {run.family}: {run.status}; {left} to go"
            ),
        )
    print(plain_table(*summary_cells(runs)))
    for failed in runs:
        if failed.status in FAILURES and not is_lost(failed):  # a warning has summed those up
            notes = "; ".join(failed.notes)
            common.print_line(f"{failed.model}, {failed.family}: {failed.status}: {notes}")
    moves = {each.model: note for each in runs for note in each.notes if is_on_moved_numbers(note)}
    common.print_notes(f"{model}: {note}" for model, note in moves.items())
    if unknown := list(dict.fromkeys(each.model for each in runs if each.optimum is None)):
        names = shorten(", ".join(unknown), 60)
        common.print_line(f"note: gaps need --optima, with a value for {names}")
    if unproved := list(dict.fromkeys(each.model for each in runs if each.is_best_known)):
        names = shorten(", ".join(unproved), 60)
        common.print_line(f"note: the value is the best known, and no proved optimum, for {names}")
    if not plots.can_plot():
        print(f"note: {missing_extra('plotting', 'plot')}")
    lost = sum(map(is_lost, runs))
    common.print_line(f"{len(runs) - lost} runs are in {arguments.out}")
    return RUNS_LOST if lost else 0


@contextmanager
def _executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise InputError(str(missing_extra("--scheduler", "dask"))) from None
    if not address.strip():
        raise InputError("--scheduler: the address is empty")
    with _without_dask_logs():
        try:
            client = distributed.Client(address, timeout=CONNECTION_SECONDS)
        except Exception as error:  # each of Dask's transports fails in its own way
            cause = " ".join(str(error).split()) or type(error).__name__
            if address.startswith(("tls://", "wss://")):
                cause = f"{cause.rstrip('.')}. {TLS_SETTINGS}"
            raise InputError(f"--scheduler: cannot reach {address}: {cause}") from None
        try:
            yield client.get_executor(pure=False)
        finally:
            with suppress(OSError):  # a scheduler that is gone cannot take the farewell
                client.close(timeout=FAREWELL_SECONDS)


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs tracebacks for the failures that a study reports in one line."""
    earlier = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(earlier)
