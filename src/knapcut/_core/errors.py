"""The exceptions of the package."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum


class InputError(ValueError):
    """An argument or a file is wrong. The message names the argument, or the file and line."""


class Limit(Enum):
    """What ended some work early. Each value is the note that a result then carries."""

    TIME = "the time limit was reached"
    INTERRUPTION = "interrupted"
    ROUNDS = "the limit on rounds was reached"
    NODES = "the node limit was reached"
    WORK = "the allowance of work ran out"
    MEMORY = "a step needs more memory than there is, or than is allowed"
    TABLEAU_MEMORY = "the exact tableau is too large for memory"
    TABLEAU_NUMBERS = "the model's numbers are too long for tableau rows"
    LARGE_SOLUTION = "the LP solution is beyond the range of doubles"
    LP_FAILURE = "the LP solver failed"
    BANNED_CUTS = "the LP solver failed on some cuts"
    UNCONFIRMED = "exact arithmetic could not confirm the LP solver's value"


class LimitReached(Exception):
    """This never leaves the package: it becomes the status "limit"."""

    def __init__(self, limit: Limit) -> None:
        super().__init__(limit)
        self.limit = limit


def limit_of(error: LimitReached | MemoryError) -> Limit:
    return error.limit if isinstance(error, LimitReached) else Limit.MEMORY


def missing_extra(feature: str, extra: str) -> ImportError:
    return ImportError(f'{feature} needs the extra "{extra}": pip install ".[{extra}]" in a clone')


@contextmanager
def importing_extra(feature: str, extra: str, package: str) -> Iterator[None]:
    """Surrounds the imports from the package that an extra installs.

    The extra is blamed only if that package is not found. An import that fails inside it, as for a
    broken shared library or a missing dependency, keeps its own error.
    """
    try:
        yield
    except ModuleNotFoundError as error:
        is_blocked = package in sys.modules and sys.modules[package] is None
        if error.name == package or is_blocked:
            raise missing_extra(feature, extra) from error
        raise
