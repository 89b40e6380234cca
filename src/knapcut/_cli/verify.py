"""Check a certificate in plain Python rationals, and say what it proves or which step fails."""

import argparse
from contextlib import suppress

from knapcut._certificates.verification import Verification, verify
from knapcut._cli import common
from knapcut._cli.notes import with_options
from knapcut._core.errors import Limit

EXIT_CODES = {"verified": 0, "rejected": 1, "undecided": 3}
OTHER_MODEL = "the certificate is for another"
"""The words of the checker when the digests of the models differ."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument(
        "certificate", metavar="CERTIFICATE", help="from `closure` or `solve` with --certificate"
    )
    common.add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with common.status_line(f"checking {arguments.certificate}"):
        result, notes = _verify(arguments)
    if OTHER_MODEL in result.message:
        notes.append("give the same --floats and --widen as the command that wrote the certificate")
    status = "verified" if result else "rejected" if result.decided else "undecided"
    if arguments.json:
        fields = {
            "status": status,
            "claim": result.claim,
            "message": result.message,
            "bound": common.json_number(result.bound),
            "bound_exact": common.exact_text(result.bound),
            "notes": with_options(notes),
        }
        common.print_json(fields)
    else:
        common.print_line(f"{status}: {result.message}")
        common.print_notes(notes)
    return EXIT_CODES[status]


def _verify(arguments: argparse.Namespace) -> tuple[Verification, list[str]]:
    """The notes say how the model that was checked differs from its file."""
    with suppress(MemoryError):
        model = common.read_model(arguments)
        return verify(model, arguments.certificate, arguments.time_limit), list(model._notes)
    return Verification(False, Limit.MEMORY.value, decided=False), []
