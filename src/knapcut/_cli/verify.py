"""Check a certificate in plain Python rationals, and say what it proves or which step fails."""

import argparse
from contextlib import suppress

from knapcut._certificates.verification import Verification, verify
from knapcut._cli import common
from knapcut._core.errors import Limit

EXIT_CODES = {"verified": 0, "rejected": 1, "undecided": 3}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument(
        "certificate", metavar="CERTIFICATE", help="from `closure` or `solve` with --certificate"
    )
    common.add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with common.status_line(f"checking {arguments.certificate}"):
        result = _verify(arguments)
    status = "verified" if result else "rejected" if result.decided else "undecided"
    if arguments.json:
        fields = {"status": status, "claim": result.claim, "message": result.message}
        bounds = {"bound": common.json_number(result.bound)}
        common.print_json(fields | bounds | {"bound_exact": common.exact_text(result.bound)})
    else:
        common.print_line(f"{status}: {result.message}")
    return EXIT_CODES[status]


def _verify(arguments: argparse.Namespace) -> Verification:
    with suppress(MemoryError):
        return verify(common.read_model(arguments), arguments.certificate, arguments.time_limit)
    return Verification(False, Limit.MEMORY.value, decided=False)
