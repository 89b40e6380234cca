"""Writes certificates in the format of docs/certificates.md."""

import math
import warnings

from knapcut._certificates.bridge import DeadlineClock
from knapcut._certificates.checker.clock import Undecided
from knapcut._certificates.closures import write_closure
from knapcut._certificates.searching import write_search
from knapcut._closure import Closure
from knapcut._core.errors import InputError, LimitReached
from knapcut._core.numbers import to_deadline
from knapcut._kernels.core.budget import Deadline
from knapcut._model.formats.source import PathLike
from knapcut._search.result import Answer


def write_certificate(
    result: Closure | Answer, path: PathLike, time_limit: float | Deadline | None = None
) -> bool:
    """Writes a file from which `verify` proves the result's bound, optimum or status again.

    For an answer of `solve` it searches once more, which takes up to a few times as long as the
    solve. The file is written whole or not at all.

    Parameters
    ----------
    result : Closure or Answer
        The result of `closure` or `solve` whose bound, optimum or status is to be proved.
    path : str or PathLike
        The file to write or to replace. A name that ends in `.gz`, `.bz2` or `.xz` is compressed.
    time_limit : float, optional
        The seconds that the whole call may take, with the search and the writing. By default there
        is no limit.

    Returns
    -------
    bool
        True if the file was written. False if the time, or the memory of the search, ran out; a
        file at `path` is then as it was.

    Raises
    ------
    InputError
        If the result has no finite bound or rests on lazy constraints, or the file cannot be
        written.

    Warns
    -----
    UserWarning
        If the file passes a limit that `verify` sets on sizes, such as 200,000 digits in a number.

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
    clock = DeadlineClock(to_deadline(time_limit), most_digits=math.inf)
    try:
        if isinstance(result, Answer):
            excess = write_search(result, path, clock)
        elif isinstance(result, Closure) and result._evidence is not None:
            excess = write_closure(result, result._evidence, path, clock)
        else:
            raise InputError(
                f"result: expected what `closure` or `solve` returns, got {type(result).__name__}"
            )
    except (LimitReached, Undecided):
        return False
    if excess:
        message = f"the certificate was written, but `verify` will not check it: {excess}"
        warnings.warn(message, UserWarning, stacklevel=2)
    return True
