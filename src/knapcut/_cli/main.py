"""The `knapcut` command."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from knapcut._cli import closure, compare, solve, study, verify
from knapcut._cli.common import BAD_INPUT, INTERRUPTED
from knapcut._core.errors import InputError
from knapcut._core.version import __version__

CLOSED_PIPE = 141
COMMANDS = {
    "closure": closure,
    "compare": compare,
    "verify": verify,
    "solve": solve,
    "study": study,
}


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="knapcut",
        description="Exact cutting planes for integer programming.",
        epilog="Exit codes: 0 a result (a limit too), 1 a rejected certificate, 2 bad input, "
        "3 an undecided certificate, 4 a study that lost its cluster, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"knapcut {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's code
    arguments = make_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            code = int(arguments.run(arguments))
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # the reader has seen enough, as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    except InputError as error:
        _complain("error", error)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("knapcut: interrupted", file=sys.stderr)
        return INTERRUPTED


def _complain(kind: str, message: object) -> None:
    print(f"knapcut: {kind}: {message}", file=sys.stderr)
