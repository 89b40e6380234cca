"""Constraints that the user's function names only once a candidate violates them."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from knapcut._core.cut import Cut
from knapcut._core.errors import InputError
from knapcut._core.numbers import Rationals
from knapcut._core.showing import brief
from knapcut._kernels.core.conversion import to_public_vector
from knapcut._kernels.sets.knapsack_row import is_violated

Lazy: TypeAlias = Callable[[tuple[Any, ...]], Cut | Iterable[Cut] | None]


def ask(lazy: Lazy, candidate: Rationals, accepted: Rationals | None) -> list[Cut]:
    """The constraints that it returns. They must spare the last point that it has accepted."""
    answer = lazy(to_public_vector(candidate))
    cuts = [] if answer is None else list(answer) if isinstance(answer, Iterable) else [answer]
    for cut in cuts:
        if not isinstance(cut, Cut) or cut.size != len(candidate):
            raise InputError(
                f"lazy: expected Cuts with {len(candidate)} coefficients, got {brief(cut)}"
            )
        if accepted is not None and violates(accepted, [cut]):
            raise InputError(f"lazy: {cut!r} removes a point that it has accepted before")
    return cuts


def violates(x: Rationals, cuts: Iterable[Cut]) -> bool:
    return any(is_violated(cut._row, x) for cut in cuts)
