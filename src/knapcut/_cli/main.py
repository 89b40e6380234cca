"""The `knapcut` command."""

import argparse
import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import NoReturn

from knapcut._cli import closure, compare, solve, study, verify
from knapcut._cli.common import BAD_INPUT, INTERRUPTED
from knapcut._core.errors import InputError
from knapcut._core.showing import printable
from knapcut._core.threads import has_left_behind
from knapcut._core.version import __version__

INTERNAL_ERROR = 70
"""As in sysexits.h. Python's own code for a crash, 1, stands for a rejected certificate."""
CLOSED_PIPE = 141
COMMANDS = {
    "closure": closure,
    "compare": compare,
    "verify": verify,
    "solve": solve,
    "study": study,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))  # it may quote a file's name


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="knapcut",
        description="Exact cutting planes for integer programming.",
        epilog="Exit codes: 0 a result (a limit too), 1 a rejected certificate, 2 bad input or "
        "too little memory, 3 an undecided certificate, 4 a study that lost its cluster, "
        "70 a bug, 130 interrupted.",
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
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # printing needs some of what they hold
        _complain("error", "out of memory: the input needs more than there is, or than is allowed")
        return BAD_INPUT
    except Exception:
        print(*map(printable, traceback.format_exc().splitlines()), sep="\n", file=sys.stderr)
        return INTERNAL_ERROR


def run() -> NoReturn:
    """The whole process. It does not wait for a run of HiGHS that was left behind."""
    code = main()
    if has_left_behind():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)


def _complain(kind: str, message: object) -> None:
    print(f"knapcut: {kind}: {printable(str(message))}", file=sys.stderr)
