"""The public call: reads a certificate, hands it to the checker, and says what was proved."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from knapcut._certificates.checker.certificate import Claim, check
from knapcut._certificates.checker.problem import FORMAT, VERSION, Rejected, Undecided
from knapcut._core.errors import InputError
from knapcut._core.numbers import number_text, to_deadline
from knapcut._core.showing import Result
from knapcut._model import Model, require_model
from knapcut._model.formats.source import MAX_LINE_LENGTH, PathLike, Source, open_bytes, to_path


@dataclass(frozen=True, repr=False)
class Verification(Result):
    """The result of `verify`. It is true if the certificate was accepted."""

    accepted: bool
    message: str
    """What was proved, or which step fails."""
    claim: Claim | None = None
    bound: Fraction | None = None
    decided: bool = True
    """False if a limit ended the check. The certificate is then neither accepted nor wrong."""

    def __bool__(self) -> bool:
        return self.accepted


def verify(model: Model, certificate: PathLike, time_limit: float | None = None) -> Verification:
    """Proves the claim of a certificate file again, in plain Python rationals.

    Parameters
    ----------
    model : Model
        The one that it is about.
    certificate : str or PathLike
        The file.
    time_limit : float, optional
        In seconds.

    Returns
    -------
    Verification
        It is true if the certificate is accepted, and says what is proved or which step fails.

    Raises
    ------
    InputError
        If the file is no certificate, or of a newer format.

    Examples
    --------
    >>> import tempfile
    >>> import knapcut as kc
    >>> model = kc.Model([5, 3], [[6, 4]], row_lower=9, integer=True, name="small")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     is_written = kc.write_certificate(kc.solve(model), path := f"{folder}/proof.json")
    ...     kc.verify(model, path).message
    'the optimum is exactly 8'
    """
    deadline = to_deadline(time_limit)
    require_model(model)
    try:
        with _opened(certificate) as (document, steps):
            claim, value = check(model, document, deadline.remaining(), steps)
    except Rejected as reason:
        return Verification(False, str(reason))
    except Undecided as reason:
        return Verification(False, f"could not decide {reason}", decided=False)
    bound = None if value is None else Fraction(value)
    return Verification(True, _statement(model, document, claim, bound), claim, bound)


@contextmanager
def _opened(path: PathLike) -> Iterator[tuple[dict[str, Any], Iterator[Any] | None]]:
    """The document; and if that is the heading of a search, its steps as they are read."""
    file = to_path(path)
    with open_bytes(file) as stream:
        first = stream.readline(MAX_LINE_LENGTH)
        lines: Iterator[bytes] = iter(lambda: stream.readline(MAX_LINE_LENGTH), b"")
        if not _is_heading(first):
            # A stream in another encoding, or with other line ends, is decoded whole.
            text = Source(file, stream, first).text
            lines = iter(text.encode().split(b"\n"))
            if not _is_heading(first := next(lines)):
                yield _document(text, file), None
                return
        steps = (_parse(line, file, k) for k, line in enumerate(lines, 2) if line.strip())
        yield _document(first, file), steps


def _is_heading(line: bytes) -> bool:
    line = line.rstrip()
    return line.endswith(b"}") and b'"search"' in line and b"\r" not in line


def _parse(text: str | bytes, file: Path, line: int = 1) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"{file}, line {line + error.lineno - 1}"
        raise InputError(f"{place}: is no whole certificate: {error.msg}") from None
    except UnicodeError:
        raise InputError(f"{file}, line {line}: is no certificate: it is not UTF-8") from None
    except (ValueError, RecursionError):
        raise InputError(f"{file}: is no certificate: a number or a nesting is too large") from None


def _document(text: str | bytes, file: Path) -> dict[str, Any]:
    document = _parse(text, file)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{file}: is no knapcut certificate")
    if type(document.get("version")) is not int or not 1 <= document["version"] <= VERSION:
        version = repr(document.get("version"))[:20]
        raise InputError(
            f"{file}: has format version {version}, and this release reads up to {VERSION}"
        )
    return document


def _statement(model: Model, document: Any, claim: Claim, bound: Fraction | None) -> str:
    if bound is None:
        return "the model is unbounded" if claim == "unbounded" else "the model has no solution"
    value = number_text(bound)
    if claim == "optimum":
        return f"the optimum is exactly {value}"
    if claim == "closure":
        witness = document["witness"]
        rows = ["the model's rows"] * ("formulation" in witness)
        rows += [f"the {len(witness['sums'])} listed sums of rows"] if witness.get("sums") else []
        if not rows:
            return (
                f"the LP relaxation, with the bounds of integer variables rounded, has exactly "
                f"the value {value}; the claim covers the hull of no row"
            )
        return f"the knapsack closure of {' and '.join(rows)} is exactly {value}"
    means = ", by split cuts of rank 1" * (document.get("rank") == 1)
    arrays = model._arrays
    if means and (arrays.lower, arrays.upper) != (arrays.variables.lower, arrays.variables.upper):
        means += " once the bounds of integer variables are rounded"
    side = "below" if model.sense == "min" else "above"
    return f"no solution has an objective {side} {value}{means}"
