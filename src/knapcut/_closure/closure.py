"""The public call: checks its arguments and runs the loop."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from knapcut._closure.loop import Loop, Settings
from knapcut._closure.result import Closure, Progress
from knapcut._errors import InputError
from knapcut._families.registry import make_families, make_row_sets
from knapcut._kernels.budget import Deadline
from knapcut._model import Model
from knapcut._numbers import is_scalar, to_count, to_deadline


def closure(
    model: Model,
    rows: str | Iterable[str] | None = None,
    cuts: str | Iterable[object] = ("knapsack",),
    time_limit: float | Deadline | None = None,
    *,
    rounds: int | None = None,
    rank: int | None = None,
    check_cuts: bool = False,
    threads: int = 1,
    progress: Callable[[Progress], object] | None = None,
) -> Closure:
    """Adds cuts to the model's LP relaxation until none is violated, and bounds its optimum.

    `rounds` limits the rounds of cuts. `threads` separate rows side by side, and never change
    the result. `progress` is called after every LP solve.

    >>> result = closure(Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max"))
    >>> result.lp_bound, result.bound
    (Fraction(15, 2), Fraction(6, 1))
    """
    start, deadline = time.perf_counter(), to_deadline(time_limit)
    if not isinstance(model, Model):
        raise InputError(f"model: expected a Model, got {type(model).__name__}; see knapcut.read")
    cuts = cuts if isinstance(cuts, str) or is_scalar(cuts) else list(cuts)
    rank = None if rank is None else to_count(rank, "rank", least=1)
    row_sets = make_row_sets(model, rows, cuts, rank)
    families = make_families(model, cuts, check_cuts)
    rounds = None if rounds is None else to_count(rounds, "rounds")
    with _mapper(to_count(threads, "threads", least=1), deadline) as mapper:
        settings = Settings(row_sets, families, rounds, deadline, mapper, progress)
        loop = Loop(model, settings, start)
        return loop.result(loop.run())


@contextmanager
def _mapper(
    threads: int, deadline: Deadline
) -> Iterator[Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]]:
    if threads == 1:
        yield map
        return
    with ThreadPoolExecutor(threads) as pool:
        try:
            yield pool.map
        except BaseException:
            deadline.cancel()  # or the pool would wait for the workers to finish
            raise
