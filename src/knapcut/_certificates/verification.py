"""The public call: reads a certificate, hands it to the checker, and says what was proved."""

from dataclasses import dataclass
from fractions import Fraction

from knapcut._certificates.bridge import DeadlineClock, model_data
from knapcut._certificates.checker.certificate import Claim, check
from knapcut._certificates.checker.clock import Undecided
from knapcut._certificates.checker.problem import Rejected
from knapcut._certificates.reading import open_certificate
from knapcut._certificates.sizes import size_limit
from knapcut._certificates.statement import statement
from knapcut._core.numbers import to_deadline
from knapcut._core.showing import Result
from knapcut._model import Model, require_model
from knapcut._model.formats.source import PathLike


@dataclass(frozen=True, repr=False)
class Verification(Result):
    """The verdict of `verify` on a certificate. It is true if the certificate was accepted.

    It states only what the checker has proved, and repeats nothing else from the file.
    """

    accepted: bool
    """Whether every step of the certificate was checked and holds."""
    message: str
    """A sentence that says what was proved, which step fails, or which limit ended the check."""
    claim: Claim | None = None
    """The kind of statement that was proved, or None unless the certificate was accepted. With
    "bound", no solution is better than `bound`. With "optimum", a solution also attains it. With
    "closure", it is the exact value over the knapsack hulls that `message` names. The claims
    "infeasible" and "unbounded" are about the model, and have no bound."""
    bound: Fraction | None = None
    """The exact value that was proved, in the model's own sense. It is None unless the certificate
    was accepted, and for a model that is infeasible or unbounded."""
    decided: bool = True
    """Whether the check came to a verdict. If a limit on time, memory or the length of numbers
    ended it, the certificate is neither accepted nor known to be wrong."""

    def __bool__(self) -> bool:
        return self.accepted


def verify(model: Model, certificate: PathLike, time_limit: float | None = None) -> Verification:
    """Proves the claim of a certificate file again, in plain Python rationals.

    The checker shares no algorithm with the solvers, and uses no tolerance. A wrong certificate
    raises no error: the result is then false, and names the first step that fails.

    Parameters
    ----------
    model : Model
        The model that the certificate was written for. Its names may differ, but no number may.
    certificate : str or PathLike
        The path of a file that `write_certificate` has written. It may be compressed.
    time_limit : float, optional
        The seconds that reading and checking may take. After them the verdict is undecided. By
        default there is no limit.

    Returns
    -------
    Verification
        It is true if the certificate is accepted, and says what is proved or which step fails.

    Raises
    ------
    InputError
        If the file cannot be read, is no certificate, has a newer format, or passes a limit on its
        size. The message names that limit.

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
    clock = DeadlineClock(to_deadline(time_limit))
    require_model(model)
    try:
        return _verdict(model, certificate, clock)
    except MemoryError:
        pass  # the error holds on to all that was built, until this block ends
    return Verification(
        False, "could not decide the certificate: the memory ran out", decided=False
    )


def _verdict(model: Model, certificate: PathLike, clock: DeadlineClock) -> Verification:
    try:
        with open_certificate(certificate, size_limit(model), clock) as (document, steps):
            proved = check(model_data(model), document, steps, clock)
    except Rejected as reason:
        return Verification(False, str(reason))
    except Undecided as reason:
        return Verification(False, f"could not decide {reason}", decided=False)
    bound = None if proved.bound is None else Fraction(proved.bound)
    return Verification(True, statement(proved), proved.claim, bound)
