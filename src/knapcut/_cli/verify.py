"""Check a certificate in plain Python rationals, and say what it proves or which step fails."""

import argparse

from knapcut._certificates.verification import verify
from knapcut._cli import common

EXIT_CODES = {"verified": 0, "rejected": 1, "undecided": 3}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument(
        "certificate", metavar="CERTIFICATE", help="from `closure` or `solve` with --certificate"
    )
    common.add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with common.status_line(f"checking {arguments.certificate}"):
        result = verify(common.read_model(arguments), arguments.certificate, arguments.time_limit)
    status = "verified" if result else "rejected" if result.decided else "undecided"
    if arguments.json:
        fields = {"status": status, "claim": result.claim, "message": result.message}
        bounds = {"bound": common.json_number(result.bound)}
        common.print_json(fields | bounds | {"bound_exact": common.exact_text(result.bound)})
    else:
        print(f"{status}: {result.message}")
    return EXIT_CODES[status]
